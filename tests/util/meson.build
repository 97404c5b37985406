program = executable('util-settings', 'settings.c', c_args: test_args, dependencies: fixture_dep)
test('settings', program, suite: 'util')
