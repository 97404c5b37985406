# The checks from outside the checkout need more tools, and are `./dev package`.

# This fails to build if two of the library's files define the same static name or macro.
if is_top_level
  program = executable(
    'amalgamated_consumer',
    'consumer.c',
    amalgamation,
    c_args: [strict_args, '-DAMALGAMATED'],
    include_directories: '../../emu/packaging',
    override_options: ['optimization=0', 'werror=true'],
  )
  test('amalgamation', program, suite: 'package')
endif

test('layers', python, args: [files('test_layers.py'), cc.cmd_array()], suite: 'package')
