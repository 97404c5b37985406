# The compiler instruments different blocks at each optimization level.
programs = []
foreach sdk, source : {'arduino': 'sketch.cpp', 'stm32': 'stm32.c', 'pico': 'pico.c'}
  foreach level : sdk in adapter_deps ? ['0', '2'] : []
    programs += executable(
      '@0@-O@1@'.format(sdk, level),
      source,
      c_args: ['-std=c23', '-D_DEFAULT_SOURCE'],
      cpp_args: cpp23_args,
      dependencies: [adapter_deps[sdk], dependency('threads')],
      override_options: ['debug=true', 'optimization=' + level],
    )
  endforeach
endforeach
programs += executable(
  'pico-uninstrumented',
  'pico.c',
  c_args: ['-std=c23', '-D_DEFAULT_SOURCE', '-fno-sanitize-coverage=trace-pc'],
  dependencies: adapter_deps['pico'],
)
test(
  'runtime',
  python,
  args: [files('test_runtime.py')],
  env: program_environment + {'PROGRAMS': meson.current_build_dir()},
  depends: programs,
  suite: 'native',
  timeout: 120,
)

program = executable('native_board', 'board.c', c_args: '-std=c23', dependencies: [adapter_deps['pico'], test_dep])
test('board', program, suite: 'native')
