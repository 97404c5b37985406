foreach name : ['diff', 'junit_errors', 'replay', 'screens', 'tables', 'usage']
  test(
    name,
    python,
    args: files('test_@0@.py'.format(name)),
    env: program_environment,
    depends: lcdemu_program,
    suite: 'cli',
    timeout: 300,
  )
endforeach

program = executable('cli_progress', 'progress.c', c_args: test_args, dependencies: [program_dep, test_dep])
test('progress', program, suite: 'cli')

# For each class: its suite, and the programs that it needs besides lcdemu.
firmware_classes = {'Dispatch': ['cli', []]}
if have_pc and get_option('b_sanitize') == 'none' # Python cannot load a sanitized library on its own
  firmware_classes += {'Python': ['python', [libpc]]}
endif
if have_avr and find_program('arduino-builder', required: false).found()
  firmware_classes += {'Sketches': ['avr', [avr_program]]}
endif
foreach name, config : firmware_classes
  test(
    'firmware-' + name.to_lower(),
    python,
    args: [files('test_firmware.py'), name],
    env: program_environment + {
      'LSAN_OPTIONS': 'print_suppressions=0:suppressions=' + meson.project_source_root() / 'tests/firmware/avr/leaks',
    },
    depends: [lcdemu_program] + config[1],
    suite: config[0],
    timeout: 300,
  )
endforeach
