// A character display on the 6800 bus, for an HDL test bench. It checks the timing, and answers reads with the chip's
// delays. Power-on is at time 0. Compile it with lcdemu_dpi.c, and link liblcdemu.
module lcdemu_display #(
    parameter string SETTINGS = ""  // display options as NAME=VALUE, such as "controller=hd44780 size=20x4"
) (
    input logic rs,
    input logic rw,
    input logic e,
    inout wire [7:0] db
);
  timeunit 1ns; timeprecision 1ns;

  import "DPI-C" function chandle lcdemu_dpi_create(string settings);
  import "DPI-C" function void lcdemu_dpi_destroy(chandle handle);
  import "DPI-C" function longint unsigned lcdemu_dpi_drive(chandle handle, longint unsigned now_ns, longint unsigned pins);
  import "DPI-C" function longint unsigned lcdemu_dpi_get_next_output_ns(chandle handle);
  import "DPI-C" function string lcdemu_dpi_get_row(chandle handle, int unsigned row);
  import "DPI-C" function bit lcdemu_dpi_expect_screen(chandle handle, string text);
  import "DPI-C" function bit lcdemu_dpi_expect_no_findings(chandle handle);

  chandle host = lcdemu_dpi_create(SETTINGS);
  bit [63:0] outputs;  // lcdemu_pins: the levels in bits 7..0, and LCDEMU_DRIVEN() in bits 39..32
  bit [63:0] wake_up_ns;  // changes when the display is due to change a line by itself

  for (genvar i = 0; i < 8; i++) begin : g_data
    assign db[i] = outputs[32+i] ? outputs[i] : 1'bz;
  end

  task automatic update_display();
    longint unsigned next_ns;
    outputs = lcdemu_dpi_drive(host, $time, {53'b0, e, rw, rs, db});
    next_ns = lcdemu_dpi_get_next_output_ns(host);
    if (next_ns != '1)
      fork
        #(next_ns - $time) wake_up_ns = $time;
      join_none
  endtask

  initial begin
    if (host == null) $fatal(1, "lcdemu_display: invalid SETTINGS \"%s\"", SETTINGS);
    forever begin
      update_display();
      @(rs, rw, e, db, wake_up_ns);
    end
  end

  final lcdemu_dpi_destroy(host);

  // The queries and checks of lcdemu/host.h. A failed check prints its explanation.

  function automatic string get_row(int unsigned row);
    void'(lcdemu_dpi_drive(host, $time, {53'b0, e, rw, rs, db}));
    return lcdemu_dpi_get_row(host, row);
  endfunction

  function automatic bit expect_screen(string text);
    void'(lcdemu_dpi_drive(host, $time, {53'b0, e, rw, rs, db}));
    return lcdemu_dpi_expect_screen(host, text);
  endfunction

  function automatic bit expect_no_findings();
    void'(lcdemu_dpi_drive(host, $time, {53'b0, e, rw, rs, db}));
    return lcdemu_dpi_expect_no_findings(host);
  endfunction
endmodule
