// Feeds one frame of a vector set to a decoder, and dumps its results for `drsd vectors --check`.
//
//   vvp vectors_tb +set=set/frame-0 +dump=dump/frame-0 [+iterations=10]
module vectors_tb;
  localparam int N = 31, K = 21, INPUT_BITS = 8;

  logic [INPUT_BITS-1:0] samples[N*N];
  logic [K-1:0] message[K];
  logic [N*N-1:0] hard_decisions, bits;
  logic clock = 0, load = 1, settled, done;
  string set, dump;
  int iterations, states;

  ibdd_decoder #(.N(N), .K(K)) decoder (.*);

  always #1 clock = !clock;

  initial begin
    if (!$value$plusargs("set=%s", set) || !$value$plusargs("dump=%s", dump))
      $fatal(1, "name a frame's folders with +set= and +dump=");
    if (!$value$plusargs("iterations=%d", iterations)) iterations = 10;

    $readmemh({set, "/input.hex"}, samples, 0, N * N - 1);
    for (int i = 0; i < N * N; i++) hard_decisions[N*N-1-i] = samples[i][INPUT_BITS-1];
    if (^hard_decisions === 1'bx) $fatal(1, "cannot read %s/input.hex", set);
    states = $fopen({dump, "/bits.hex"}, "w");
    if (states == 0) $fatal(1, "cannot write in %s", dump);

    do begin
      @(negedge clock) load = 0;
      if (settled) for (int row = 0; row < N; row++) $fdisplay(states, "%h", bits[N*(N-row)-1-:N]);
    end while (!done);
    $fclose(states);

    for (int row = 0; row < K; row++) message[row] = bits[N*(N-row)-1-:K];
    $writememh({dump, "/output.hex"}, message, 0, K - 1);
    $finish;
  end
endmodule
