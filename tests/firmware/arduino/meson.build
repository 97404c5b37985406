if 'arduino' in adapter_deps
  arduino = adapter_deps['arduino']
  examples = '../../../scenarios'
  # Unoptimised code keeps every frame, and optimised code has inlined ones: backtraces must handle both.
  driver = static_library(
    'sketch_driver',
    examples / 'menu/Display.cpp',
    dependencies: arduino,
    override_options: ['debug=true', 'optimization=0'],
  )
  sketch_dep = declare_dependency(
    link_with: driver,
    include_directories: examples / 'menu',
    dependencies: arduino,
  )

  program = executable(
    'arduino_unit',
    'unit.cpp',
    cpp_args: cpp23_args + no_block_cost_args,
    dependencies: [sketch_dep, test_dep, dependency('threads')],
  )
  test('unit', program, suite: 'arduino')

  program = executable(
    'arduino_conformance',
    'conformance.cpp',
    cpp_args: cpp23_args + no_block_cost_args,
    dependencies: [arduino, test_dep],
  )
  test('conformance', program, suite: 'arduino')

  foreach level : ['0', '2']
    program = executable(
      'printf_fortify' + level,
      'printf.c',
      c_args: ['-std=gnu23', '-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=' + level],
      dependencies: [arduino, test_dep],
      override_options: 'optimization=2',
    )
    test('printf-fortify' + level, program, suite: 'arduino')
  endforeach

  program = executable('hangs', 'hangs.cpp', dependencies: arduino, override_options: 'debug=true')
  test(
    'hangs',
    python,
    args: [files('test_hangs.py')],
    env: program_environment + {'FIRMWARE': program.full_path()},
    depends: program,
    suite: 'arduino',
  )

  sketches = {
    'menu': ['menu.cpp', []],
    'sketches': ['sketches.cpp', []],
    'thermometer': [examples / 'arduino/thermometer.cpp', []],
    'short_clear': [examples / 'arduino/thermometer.cpp', ['-DCLEAR_US=500']],
    'mega': [examples / 'arduino/thermometer.cpp', ['-DARDUINO_AVR_MEGA2560']],
  }
  programs = []
  foreach name, sketch : sketches
    programs += executable(
      name,
      sketch[0],
      cpp_args: cpp23_args + sketch[1],
      dependencies: sketch_dep,
      override_options: ['debug=true', 'optimization=2'],
    )
  endforeach
  test(
    'sketches',
    python,
    args: [files('test_sketches.py')],
    env: program_environment + {'SKETCHES': meson.current_build_dir()},
    depends: programs + lcdemu_program,
    suite: 'arduino',
    timeout: 120,
  )
endif
