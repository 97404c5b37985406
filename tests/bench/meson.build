executable('bench-measure', 'measure.c', c_args: test_args)

simavr_parts = dependency('simavrparts', required: false, include_type: 'system')
simavr_for_bench = dependency('simavr', required: false, include_type: 'system')
if simavr_parts.found() and simavr_for_bench.found()
  executable(
    'bench-pins',
    'pins.c',
    c_args: test_args,
    dependencies: [lcdemu_dep, simavr_parts, simavr_for_bench],
  )
endif

if have_avr
  executable('bench-simavr', 'simavr.c', c_args: test_args, dependencies: [simavr, libelf])
endif

if have_arm
  executable('bench-unicorn', 'unicorn.c', c_args: test_args, dependencies: unicorn)
endif

executable('bench-viewer', 'viewer.c', c_args: test_args, dependencies: view_dep)

if 'arduino' in adapter_deps
  executable('bench-redraw', 'pc/redraw.cpp', dependencies: sketch_dep, override_options: 'debug=true')
endif
