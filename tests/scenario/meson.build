is_sanitized = get_option('fuzz') or get_option('b_sanitize') != 'none'
foreach name : ['command', 'errors', 'expect', 'files', 'language', 'recordings', 'result', 'screen_steps']
  test(
    name,
    python,
    args: files('test_' + name + '.py'),
    env: program_environment + {'SANITIZED': is_sanitized ? 'yes' : ''},
    depends: lcdemu_program,
    suite: 'scenario',
    timeout: 300,
  )
endforeach

program = executable('scenario_source', 'source.c', c_args: test_args, dependencies: [program_dep, test_dep])
test('source', program, suite: 'scenario', workdir: meson.project_source_root() / 'scenarios')

if 'arduino' in adapter_deps
  sketch = executable('scenario_sketch', 'sketch.cpp', cpp_args: cpp23_args, dependencies: adapter_deps['arduino'])
  test(
    'firmware',
    python,
    args: files('test_firmware.py'),
    env: program_environment + {'FIRMWARE': sketch.full_path()},
    depends: sketch,
    suite: 'scenario',
  )
endif
