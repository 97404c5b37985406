if have_tools
  install_man('lcdemu.1')
endif
