subdir('include')

adapters += {
  'stm32': {
    'sources': files('adc.c', 'buses.c', 'clocks.c', 'core.c', 'gpio.c', 'systick.c', 'timers.c', 'uart.c'),
    'description': 'Runs STM32 HAL firmware on the PC, with an emulated character display',
    'compile_args': ['-funsigned-char'], # as in the Arm ABI
  },
}
