if have_firmware
  arm_image_dep = declare_dependency(sources: files('image.c'), dependencies: firmware_dep)
endif

unicorn = dependency('unicorn', version: '>=2.0.1', required: features['arm'], include_type: 'system')
have_arm = unicorn.found() and have_firmware

if have_arm
  subdir('stm32')
  arm_program = executable(
    'lcdemu-arm',
    'access.c',
    'blocks.c',
    'bus.c',
    'counting_loops.c',
    'cpu.c',
    'decode.c',
    'decode_wide.c',
    'events.c',
    'exceptions.c',
    'idle.c',
    'main.c',
    'nvic.c',
    'ram.c',
    'stack.c',
    'system.c',
    'systick.c',
    'timing.c',
    stm32_sources,
    c_args: tool_args,
    dependencies: [arm_image_dep, unicorn],
    install: true,
  )
endif
