# Python is not built with the sanitizers, so their library must be preloaded.
sanitizer = ''
if get_option('b_sanitize').contains('address')
  name = cc.get_id() == 'clang' ? 'clang_rt.asan-' + host_machine.cpu_family() : 'asan'
  found = run_command(cc.cmd_array(), '-print-file-name=lib' + name + '.so', check: true)
  sanitizer = found.stdout().strip()
endif

foreach name : ['script', 'steps', 'blocking', 'modules', 'drivers', 'board', 'inference']
  test(
    name,
    python,
    args: files('test_' + name + '.py'),
    env: program_environment + {'LCDEMU_PC_LIBRARY': libpc.full_path(), 'PRELOAD': sanitizer},
    depends: libpc,
    suite: 'python',
    timeout: 120,
  )
endforeach
