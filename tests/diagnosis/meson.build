program = executable('diagnosis-messages', 'messages.c', c_args: test_args, dependencies: fixture_dep)
test('messages', program, suite: 'diagnosis')

program = executable(
  'diagnosis-properties',
  'faults.c',
  'firmware.c',
  'properties.c',
  c_args: test_args,
  dependencies: [test_dep, internal_dep],
)
test('properties', program, suite: 'diagnosis', timeout: 300)

if have_tools
  foreach name : ['strobes', 'text']
    test(
      name,
      python,
      args: files('test_@0@.py'.format(name)),
      env: program_environment,
      depends: lcdemu_program,
      suite: 'diagnosis',
      timeout: 300,
    )
  endforeach
endif
