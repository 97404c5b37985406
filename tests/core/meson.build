fixture_dep = declare_dependency(
  link_with: static_library('fixture', 'fixture.c', c_args: test_args, dependencies: [test_dep, lcdemu_dep]),
  include_directories: '.',
  dependencies: [test_dep, internal_dep],
)

foreach name : [
  'api',
  'busy',
  'expanders/boards',
  'expanders/hc595',
  'expanders/i2c',
  'expanders/mcp230xx',
  'expanders/pcf8574',
  'expanders/test_double',
  'extensions',
  'fonts',
  'inspect',
  'instructions',
  'limits',
  'nibbles',
  'oled',
  'port_modules',
  'ports',
  'properties',
  'recordings',
  'screen',
  'serial',
]
  program = executable(
    'core-' + name.replace('/', '-'),
    name + '.c',
    c_args: test_args,
    dependencies: fixture_dep,
  )
  test(name, program, suite: 'core')
endforeach

if have_tools
  test(
    'expanders/recordings',
    python,
    args: files('expanders/test_recordings.py'),
    env: program_environment,
    depends: lcdemu_program,
    suite: 'core',
    timeout: 300,
  )
endif
