foreach name : ['backpacks', 'controllers', 'corpus', 'initial_state', 'no_display', 'wiring']
  test(
    name,
    python,
    args: files('test_@0@.py'.format(name)),
    env: program_environment,
    depends: lcdemu_program,
    suite: 'wiring',
    timeout: 300,
  )
endforeach
