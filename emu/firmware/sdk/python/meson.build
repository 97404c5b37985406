if is_top_level
  # This directory does not depend on the Python version.
  packages = get_option('prefix') / 'lib/python3/dist-packages'
  library_path = get_option('prefix') / get_option('libdir') / 'liblcdemu-pc.so'
  paths = run_command(python, files('locate.py'), get_option('prefix'), packages, library_path, check: true)
  paths = paths.stdout().strip().split('\n')

  install_subdir(
    'lcdemu',
    install_dir: packages,
    exclude_directories: ['__pycache__', 'sdk-modules/__pycache__', 'sdk-modules/RPi/__pycache__'],
  )
  install_symlink('liblcdemu-pc.so', install_dir: packages / 'lcdemu', pointing_to: paths[0])
  if paths.length() > 1
    configure_file(
      input: 'lcdemu.pth.in',
      output: 'lcdemu.pth',
      configuration: {'PACKAGES': paths[2]},
      install_dir: paths[1],
    )
  endif
endif
