adapters += {
  'pico': {
    'sources': files('buses.c', 'core.c', 'gpio.c', 'time.c', 'uart.c'),
    'description': 'Runs Pico SDK firmware on the PC, with an emulated character display',
    'compile_args': ['-funsigned-char'], # as in the Arm ABI
  },
}
