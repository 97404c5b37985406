// Writes to a display on an 8-bit bus, polls its busy flag, and reads a character back.
// With +no_polling, it does not wait for Clear Display, and the test fails.
module testbench;
  timeunit 1ns; timeprecision 1ns;

  logic rs = 0, rw = 0, e = 0;
  logic [7:0] write_data = 0, read_data;
  wire [7:0] db = rw ? 8'bz : write_data;

  lcdemu_display #(.SETTINGS("size=16x2")) lcd (.rs, .rw, .e, .db);

  task automatic transfer_byte(logic is_data, logic is_read, logic [7:0] value);
    {rs, rw, write_data} = {is_data, is_read, value};
    #100 e = 1;
    #600 read_data = db;
    e = 0;
    #600;
  endtask

  task automatic write_byte(logic is_data, logic [7:0] value);
    transfer_byte(is_data, 0, value);
    if ($test$plusargs("no_polling")) #100us;
    else
      do transfer_byte(0, 1, 0); while (read_data[7]);
  endtask

  initial begin
    string text = "Hello, HDL";
    #50ms;
    write_byte(0, 8'h38);  // Function Set: 8 bits, 2 lines
    write_byte(0, 8'h0C);  // display on
    write_byte(0, 8'h01);  // Clear Display
    for (int i = 0; i < text.len(); i++) write_byte(1, text[i]);
    write_byte(0, 8'h81);  // Set DDRAM Address 1
    transfer_byte(1, 1, 0);
    if (!lcd.expect_screen(text) || !lcd.expect_no_findings() || read_data != "e") $fatal(1, "test failed");
    $display("The display shows \"%s\"", lcd.get_row(0));
    $finish;
  end
endmodule
