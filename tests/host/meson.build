foreach name : ['checks', 'driver', 'peripherals', 'pins', 'recorder']
  program = executable(
    'host_' + name,
    name + '.c',
    c_args: test_args,
    dependencies: [lcdemu_dep, test_dep],
  )
  test(name, program, suite: 'host')
endforeach

if add_languages('cpp', required: false, native: false)
  program = executable(
    'host_threads',
    'threads.cpp',
    dependencies: [lcdemu_dep, test_dep, threads],
    cpp_args: cpp23_args,
  )
  test('threads', program, suite: 'host')
endif
