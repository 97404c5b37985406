program = executable(
  'avr_counter',
  'counter.c',
  counter_source,
  c_args: test_args,
  dependencies: [internal_dep, test_dep],
)
test('counter', program, suite: 'avr')

avr_gcc = find_program('avr-gcc', required: false)
if have_avr and avr_gcc.found()
  classes = {
    'avr': ['Ports', 'SerialBuses', 'Backpacks', 'Lifecycle', 'Reports', 'Files', 'InvalidInput'],
    'datasheet': ['Cpu', 'Timers', 'Peripherals', 'Warnings', 'IdleSkipping'],
    'inference': ['Inference', 'AbsentParts'],
    'scenario': ['Stimuli', 'Expectations', 'Backtraces'],
  }
  if import('fs').is_dir('/usr/share/arduino/hardware/arduino/avr/cores')
    classes += {'menu': ['Menu']}
  endif
  viewers = sdl.found() ? [viewer_program] : []
  foreach file, names : classes
    foreach name : names
      test(
        name.to_lower(),
        python,
        args: [files('test_' + file + '.py'), name],
        env: program_environment + {
          'LCDEMU_AVR': avr_program.full_path(),
          'LCDEMU_VIEW': sdl.found() ? viewer_program.full_path() : '',
          'LSAN_OPTIONS': 'print_suppressions=0:suppressions=' + meson.current_source_dir() / 'leaks',
        },
        depends: [lcdemu_program, avr_program] + viewers,
        suite: 'avr',
        timeout: 300,
      )
    endforeach
  endforeach
endif
