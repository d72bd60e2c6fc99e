// Calls the library through DPI-C: a product code frame by frame, an oFEC stream, and one frame
// of the Open ROADM line.
//
// The library's arrays have fixed sizes, as an open array is passed as a handle and not as a
// pointer. The line's are too long for that, and go through line_dpi.c.
module dpi_tb;
  localparam int UNPACKED = 0, STEP_FAILED = 1, STEP_HEAD = 4, STEP_TAIL = 8;

  import "DPI-C" function string drsd_last_error();
  import "DPI-C" function int drsd_channel_new(input string code, input string options, output chandle channel);
  import "DPI-C" function void drsd_channel_free(input chandle channel);

  // An import has one signature, so both codes use buffers of the larger size, and give lengths.
  localparam int ROOM = 4096;
  typedef byte unsigned bits_t[ROOM];
  typedef byte samples_t[ROOM];

  import "DPI-C" function int drsd_channel_transmit_i8(
      input chandle channel, input bits_t bits, input longint bits_length, input longint first,
      output samples_t samples, input longint samples_length, input int bit_format);

  import "DPI-C" function int drsd_new(input int n, input int k, input string options, output chandle codec);
  import "DPI-C" function void drsd_free(input chandle codec);
  import "DPI-C" function int drsd_encode(
      input chandle codec, input bits_t messages, input longint messages_length,
      output bits_t codewords, input longint codewords_length, input int bit_format);
  import "DPI-C" function int drsd_decode_i8(
      input chandle codec, input samples_t samples, input longint samples_length, input longint first_frame,
      output bits_t messages, input longint messages_length, input int bit_format);
  import "DPI-C" function int drsd_report(
      input chandle codec, input longint frame, output int success, output int iterations,
      output int corrected_bits);

  import "DPI-C" function int drsd_stream_new(input string code, input string options, output chandle stream);
  import "DPI-C" function void drsd_stream_free(input chandle stream);
  import "DPI-C" function int drsd_stream_encode(
      input chandle stream, input bits_t messages, input longint messages_length,
      output bits_t bits, input longint bits_length, input int bit_format);
  import "DPI-C" function int drsd_stream_push_i8(
      input chandle stream, input samples_t samples, input longint samples_length);
  import "DPI-C" function int drsd_stream_flush(input chandle stream);
  import "DPI-C" function int drsd_stream_pull(
      input chandle stream, output bits_t messages, input longint messages_length, input int bit_format);
  import "DPI-C" function int drsd_stream_report(
      input chandle stream, input longint index, output longint step, output int flags,
      output int corrected_bits, output int open_lines);

  import "DPI-C" function int drsd_line_new(input string frame, input string options, output chandle line);
  import "DPI-C" function void drsd_line_free(input chandle line);
  import "DPI-C" function int line_send(input chandle line, input byte unsigned payload[], output byte levels[]);
  import "DPI-C" function int line_push(input chandle line, input shortint capture[]);
  import "DPI-C" function int drsd_line_finish(input chandle line);
  import "DPI-C" function int line_pull(input chandle line, output byte unsigned payload[]);
  import "DPI-C" function int drsd_line_report(
      input chandle line, output longint symbol, output int crc_failures, output int edge_failures,
      output int corrected_bits);

  // One frame of DP-16QAM: its packed payload, and XI, XQ, YI and YQ of each symbol.
  localparam int PAYLOAD_BYTES = 149060, SYMBOLS = 175104;
  byte unsigned payload[PAYLOAD_BYTES], received[PAYLOAD_BYTES];
  byte levels[4 * SYMBOLS];
  shortint capture[4 * SYMBOLS];

  bits_t message, bits, decoded;
  samples_t samples;
  // The message bits that have been sent, and not yet decoded.
  byte unsigned in_flight[$];
  chandle channel;

  function automatic void require(input int result);
    if (result < 0) $fatal(1, "drsd: %s", drsd_last_error());
  endfunction

  function automatic void draw_message(input int length);
    for (int i = 0; i < length; i++) begin
      message[i] = 8'($urandom % 2);
      in_flight.push_back(message[i]);
    end
  endfunction

  function automatic int wrong_bits(input int length);
    wrong_bits = 0;
    for (int i = 0; i < length; i++) begin
      byte unsigned sent = in_flight.pop_front();
      wrong_bits += int'(decoded[i] != sent);
    end
  endfunction

  task automatic product_code(input int frames);
    localparam int N = 63, K = 51;
    chandle codec;
    int success, iterations, corrected, total = 0;
    require(drsd_new(N, K, "decoder=drsd", codec));
    require(drsd_channel_new("63,51", "ebn0=4.2", channel));
    for (int frame = 0; frame < frames; frame++) begin
      draw_message(K * K);
      require(drsd_encode(codec, message, K * K, bits, N * N, UNPACKED));
      require(drsd_channel_transmit_i8(channel, bits, N * N, 64'(frame), samples, N * N, UNPACKED));
      require(drsd_decode_i8(codec, samples, N * N, 64'(frame), decoded, K * K, UNPACKED));
      require(drsd_report(codec, 0, success, iterations, corrected));
      if (wrong_bits(K * K) > 0 || success != 1 || corrected == 0) $fatal(1, "frame %0d is wrong", frame);
      total += corrected;
    end
    $display("(63,51): %0d frames are right, with %0d bits corrected", frames, total);
    drsd_channel_free(channel);
    drsd_free(codec);
  endtask

  task automatic ofec(input int steps);
    localparam longint STEP = 4096, MESSAGE = 3552;
    chandle stream;
    longint step;
    int waiting, flags, corrected, open_lines, errors, checked = 0;
    require(drsd_stream_new("ofec", "decoder=drsd-list", stream));
    require(drsd_channel_new("ofec", "input-ber=2e-2", channel));
    for (int sent = 0; sent <= steps; sent++) begin
      if (sent < steps) begin
        draw_message(int'(MESSAGE));
        require(drsd_stream_encode(stream, message, MESSAGE, bits, STEP, UNPACKED));
        require(drsd_channel_transmit_i8(channel, bits, STEP, 64'(sent), samples, STEP, UNPACKED));
        waiting = drsd_stream_push_i8(stream, samples, STEP);
      end else waiting = drsd_stream_flush(stream);
      require(waiting);
      repeat (waiting) begin
        require(drsd_stream_pull(stream, decoded, MESSAGE, UNPACKED));
        require(drsd_stream_report(stream, 0, step, flags, corrected, open_lines));
        errors = wrong_bits(int'(MESSAGE));
        // At either end of a stream, some bits lie on one line only.
        if ((flags & (STEP_HEAD | STEP_TAIL)) == 0) begin
          if (errors > 0 || (flags & STEP_FAILED) != 0) $fatal(1, "step %0d is wrong", step);
          checked++;
        end
      end
    end
    if (checked == 0 || in_flight.size() > 0) $fatal(1, "steps are missing");
    $display("oFEC: the %0d steps between the ends are right", checked);
    drsd_channel_free(channel);
    drsd_stream_free(stream);
  endtask

  task automatic line_frame();
    chandle line;
    longint symbol;
    int crc_failures, edge_failures, corrected;
    require(drsd_line_new("openroadm", "line=dp-16qam", line));
    foreach (payload[i]) payload[i] = 8'($urandom);
    require(line_send(line, payload, levels));
    // A level is 100 steps of the converter. The noise has a triangular density, and just crosses over.
    foreach (levels[i]) capture[i] = 16'(100 * int'(levels[i]) + $urandom_range(105) - $urandom_range(105));
    require(line_push(line, capture));
    require(drsd_line_finish(line));
    if (line_pull(line, received) != 1) $fatal(1, "no frame came out");
    require(drsd_line_report(line, symbol, crc_failures, edge_failures, corrected));
    foreach (payload[i]) if (received[i] != payload[i]) $fatal(1, "byte %0d of the payload is wrong", i);
    if (symbol != 0 || crc_failures + edge_failures > 0 || corrected == 0) $fatal(1, "the report is wrong");
    $display("Open ROADM: a frame of %0d symbols is right, with %0d bits corrected", SYMBOLS, corrected);
    drsd_line_free(line);
  endtask

  initial begin
    product_code(20);
    ofec(160);
    line_frame();
    $finish;
  end
endmodule
