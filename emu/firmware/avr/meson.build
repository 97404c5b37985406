counter_source = files('counter.c')
if have_firmware
  image_dep = declare_dependency(sources: files('image.c'), dependencies: firmware_dep)
endif

# lcdemu accesses libsimavr's internal structs, which change between versions.
simavr = dependency('simavr', required: features['avr'], include_type: 'system')
have_avr = false
if simavr.found()
  simavr_version = simavr.version().strip('v').split('-')[0].split('+')[0]
  have_avr = simavr_version.version_compare('>=1.6') and simavr_version.version_compare('<1.9')
  reason = 'libsimavr 1.6, 1.7 or 1.8 is required; found ' + simavr.version()
  if have_avr and not have_firmware
    have_avr = false
    reason = 'libelf, libdw and libiberty are required (Debian: libelf-dev libdw-dev libiberty-dev)'
  endif
  if not have_avr and features['avr'].enabled()
    error('lcdemu-avr cannot be built: ' + reason)
  elif not have_avr
    warning('lcdemu-avr is not built: ' + reason)
  endif
endif

if have_avr
  avr_program = executable(
    'lcdemu-avr',
    'adc.c',
    counter_source,
    'arduino_delay.c',
    'cpu.c',
    'delay_loops.c',
    'eeprom.c',
    'family.c',
    'guard.c',
    'simavr.c',
    'main.c',
    'mcu.c',
    'unsupported.c',
    'pin_interrupts.c',
    'ports.c',
    'spi.c',
    'stack.c',
    'target.c',
    'timers.c',
    'twi.c',
    'uart.c',
    c_args: tool_args + ['-DSIMAVR_MINOR=' + simavr_version.split('.')[1]],
    dependencies: [image_dep, simavr],
    install: true,
  )
endif
