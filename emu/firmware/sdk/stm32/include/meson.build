# Each generated HAL header defines its family, and then includes lcdemu_stm32/hal.h.
suffixes = ['', '_hal']
foreach module : 'adc cortex def gpio gpio_ex i2c rcc spi tim uart'.split()
  suffixes += '_hal_' + module
endforeach
foreach family : 'f0 f1 f2 f3 f4 f7 g0 g4 h7 l0 l1 l4'.split()
  foreach suffix : suffixes
    configure_file(
      input: '../family.h.in',
      output: 'stm32@0@xx@1@.h'.format(family, suffix),
      configuration: {'FAMILY': family, 'MACRO': 'STM32' + family.to_upper()},
      install: is_top_level,
      install_dir: get_option('includedir') / 'lcdemu-stm32',
    )
  endforeach
endforeach
