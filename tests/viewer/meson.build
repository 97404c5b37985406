foreach name : ['analysis', 'controls', 'files', 'findings', 'firmware', 'seeking']
  program = executable(
    'viewer_' + name,
    name + '.c',
    'input_simulator.c',
    c_args: test_args,
    dependencies: [view_dep, test_dep],
  )
  test(name, program, suite: 'viewer', workdir: meson.current_build_dir(), timeout: 300)
endforeach

test('layers', python, args: files('test_layers.py'), suite: 'viewer')

counter = executable('counter', 'counter.c', c_args: test_args, dependencies: program_dep)

foreach name : sdl.found() ? ['command', 'window'] : []
  test(
    name,
    python,
    args: files('test_' + name + '.py'),
    env: program_environment + {
      'LCDEMU_VIEW': viewer_program.full_path(),
      'COUNTER': counter.full_path(),
    },
    depends: [lcdemu_program, viewer_program, counter],
    suite: 'viewer',
    timeout: 600,
  )
endforeach
