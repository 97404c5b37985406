reading_dep = declare_dependency(
  link_with: static_library(
    'reading',
    'reading.c',
    'writing.c',
    c_args: test_args,
    dependencies: capture_dep,
  ),
  include_directories: '.',
  dependencies: capture_dep,
)
assertions = static_library(
  'assertions',
  'expect.c',
  c_args: test_args,
  dependencies: [test_dep, reading_dep],
)

names = ['csv', 'dsview', 'gzip', 'limits', 'properties', 'saleae', 'sigrok', 'streams', 'vcd']
foreach name : names
  program = executable(
    'capture-' + name,
    name + '.c',
    c_args: test_args,
    link_with: assertions,
    dependencies: [test_dep, reading_dep],
  )
  test(name, program, suite: 'capture', timeout: 300)
endforeach

test(
  'encodings',
  python,
  args: files('test_encodings.py'),
  env: program_environment,
  depends: lcdemu_program,
  suite: 'capture',
)
