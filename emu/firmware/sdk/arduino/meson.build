if add_languages('cpp', required: features['pc'], native: false)
  adapters += {
    'arduino': {
      'description': 'Arduino sketches and libraries on the PC, with an emulated character display',
      'sources': files(
        'boards.cpp',
        'buses.cpp',
        'clock.cpp',
        'eeprom.cpp',
        'main.cpp',
        'numbers.cpp',
        'pins.cpp',
        'print.cpp',
        'serial.cpp',
        'stream.cpp',
        'string.cpp',
      ),
      'cpp_args': ['-Wshadow', '-Wconversion'],
      'compile_args': ['-DARDUINO=10819', '-fsigned-char'], # as on an AVR, even on an Arm host
    },
  }
endif
