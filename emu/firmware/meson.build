firmware_feature = features['pc']
foreach part : ['avr', 'arm']
  firmware_feature = features[part].enabled() or firmware_feature.disabled() ? features[part] : firmware_feature
endforeach
libelf = dependency('libelf', version: '>=0.165', required: firmware_feature)
libdw = dependency('libdw', version: '>=0.165', required: firmware_feature)
libiberty = cc.find_library('iberty', has_headers: 'libiberty/demangle.h', required: firmware_feature)
have_firmware = libelf.found() and libdw.found() and libiberty.found()

if have_firmware
  firmware_dependencies = [program_dep, libelf, libdw, libiberty]
  libfirmware = static_library(
    'firmware',
    'board.c',
    'board_findings.c',
    'board_i2c.c',
    'inference.c',
    'pin_history.c',
    'provisional.c',
    'wiring_search.c',
    'call_log.c',
    'i2c_devices.c',
    'image_file.c',
    'pin_assignment.c',
    'keys.c',
    'pinout.c',
    'scattered_bus.c',
    'scenario_runner.c',
    'run.c',
    'serial_buffer.c',
    'shared_memory.c',
    'simulation.c',
    'symbols.c',
    'backtrace.c',
    c_args: tool_args + '-D_DEFAULT_SOURCE',
    dependencies: firmware_dependencies,
  )
  firmware_dep = declare_dependency(link_with: libfirmware, dependencies: firmware_dependencies)
endif

subdir('avr')
subdir('arm')

# Native firmware runs require fork(), ELF and the GNU C library.
have_pc = have_firmware and not features['pc'].disabled() and host_machine.system() == 'linux'
# native/signals.c decodes these instruction sets.
have_pc = have_pc and host_machine.cpu_family() in ['x86_64', 'aarch64']
adapter_deps = {}
if have_pc
  subdir('native')
  foreach sdk : ['arduino', 'stm32', 'pico', 'python']
    subdir('sdk' / sdk)
  endforeach
endif

# Redirects the firmware's formatted output to sdk/printf.c.
sdk_link_arg = '-Wl'
foreach prefix : ['', 'f', 's', 'sn', 'as']
  sdk_link_arg += f',--wrap=@prefix@printf,--wrap=v@prefix@printf'
  sdk_link_arg += f',--wrap=__@prefix@printf_chk,--wrap=__v@prefix@printf_chk'
endforeach

# The SDKs are shared libraries so that they initialize before the firmware's constructors, their
# frames stay out of backtraces, and the firmware can override their functions.
foreach sdk, adapter : adapters
  name = 'lcdemu-' + sdk
  headers = include_directories('sdk' / sdk / 'include')
  library = shared_library(
    name,
    adapter['sources'],
    block_hook,
    'sdk/printf.c',
    c_args: tool_args,
    # Otherwise the library would call the firmware's instrumented copies of inline functions.
    cpp_args: cpp23_args + ['-fvisibility-inlines-hidden'] + adapter.get('cpp_args', []),
    include_directories: [headers, '..'],
    dependencies: pc_dep,
    override_options: 'b_lundef=false',
    install: is_top_level,
    install_rpath: '$ORIGIN',
  )
  firmware_args = pc_compile_args + adapter.get('compile_args', [])
  adapter_dep = declare_dependency(
    link_with: library,
    include_directories: headers,
    compile_args: firmware_args,
    link_args: sdk_link_arg,
    dependencies: pc_dep,
  )
  adapter_deps += {sdk: adapter_dep}
  meson.override_dependency(name, adapter_dep)
  if is_top_level
    install_subdir(
      'sdk' / sdk / 'include',
      install_dir: get_option('includedir') / name,
      strip_directory: true,
      exclude_files: 'meson.build',
    )
    import('pkgconfig').generate(
      name: name,
      description: adapter['description'],
      subdirs: [name, '.'],
      # Given libpc itself, Meson would make each SDK require the first one.
      libraries: [library, '-L${pcdir}', '-Wl,-rpath,${runpath}', '-llcdemu-pc', '-lm', sdk_link_arg],
      variables: {'pcdir': '${libdir}', 'runpath': '${libdir}'},
      uninstalled_variables: {
        'pcdir': '${prefix}/emu/firmware/native',
        'runpath': '${prefix}/emu/firmware:${pcdir}',
      },
      extra_cflags: firmware_args,
    )
  endif
endforeach
