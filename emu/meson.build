public_includes = include_directories('include')
includes = [public_includes, include_directories('.')]

subdir('core')
subdir('util')
subdir('diagnosis')
subdir('host')

library_sources = core_sources + util_sources + diagnosis_sources + host_sources
liblcdemu = static_library(
  'lcdemu',
  library_sources,
  font_tables,
  include_directories: includes,
  # Position-independent, so that it links into anything, yet still inlined across its functions.
  c_args: strict_args + no_trace_cmp_args + cc.get_supported_arguments('-fno-semantic-interposition'),
  pic: true,
  install: is_top_level,
)
hide_private = '-DLCDEMU_HIDE_PRIVATE'
lcdemu_dep = declare_dependency(
  link_with: liblcdemu,
  include_directories: public_includes,
  compile_args: hide_private,
)
meson.override_dependency('lcdemu', lcdemu_dep)
# For our own programs and tests, which also use the headers that are not installed.
internal_dep = declare_dependency(dependencies: lcdemu_dep, include_directories: includes)

if is_top_level
  install_subdir('include/lcdemu', install_dir: get_option('includedir'))
  import('pkgconfig').generate(
    liblcdemu,
    description: 'Cycle-accurate character displays, as a test double for firmware',
    extra_cflags: hide_private,
  )
  subdir('packaging')
endif

libm = cc.find_library('m', required: false)
threads = dependency('threads')
# A part that was asked for makes the libraries under it necessary too.
tools_feature = features['tools']
foreach part : ['viewer', 'avr', 'arm', 'pc']
  tools_feature = features[part].enabled() ? features[part] : tools_feature
endforeach
libzip = dependency('libzip', version: '>=1.5', required: tools_feature)
libdeflate = dependency('libdeflate', version: '>=1.0', required: tools_feature)
zlib = dependency('zlib', version: '>=1.2.3', required: tools_feature)
libpng = dependency('libpng', version: '>=1.6', required: tools_feature)
giflib = meson.get_compiler('c').find_library('gif', has_headers: 'gif_lib.h', required: tools_feature)
jansson = dependency('jansson', version: '>=2.13', required: tools_feature)
have_tools = libzip.found() and libdeflate.found() and zlib.found() and libpng.found() and jansson.found()
have_tools = have_tools and giflib.found()

adapters = {}
if have_tools
  assert(compiler_is_supported, compiler_error)
  subdir('platform')
  subdir('capture')
  subdir('wiring')
  subdir('scenario')
  subdir('render')
  subdir('options')
  subdir('engine')
  subdir('report')
  subdir('ipc')
  program_dep = declare_dependency(dependencies: [report_dep, ipc_dep])
  subdir('firmware')
endif
have_tools = have_tools and not features['tools'].disabled()
if have_tools
  subdir('cli')
endif
if is_top_level
  subdir('packaging/cmake')
endif
