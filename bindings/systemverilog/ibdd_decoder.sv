// Iterative bounded-distance decoding of a small cyclic product code, one line a clock.
// It stands in for the design under test, and is written from docs/specification.md.
module ibdd_decoder #(
    parameter int N = 31,
    parameter int K = 21,
    parameter int T = 2,
    parameter logic [N-K:0] GENERATOR = 'h769
) (
    input logic clock,
    input logic load,
    input logic [N*N-1:0] hard_decisions,
    input int iterations,
    // Row 0 is highest, and within a row, column 0.
    output logic [N*N-1:0] bits,
    // `bits` is the state at the start, or after a half-iteration.
    output logic settled,
    output logic done
);
  // For each syndrome the errors that cause it, or zero where decoding fails.
  logic [N-1:0] errors[2**(N-K)];
  int half, line;

  function automatic logic [N-K-1:0] syndrome(input logic [N-1:0] word);
    for (int degree = N - 1; degree >= N - K; degree--)
      if (word[degree]) word ^= N'(GENERATOR) << (degree - (N - K));
    return word[N-K-1:0];
  endfunction

  function automatic int place(input logic is_column, input int index, input int degree);
    return is_column ? degree * N + index : index * N + degree;
  endfunction

  function automatic logic [N-1:0] word_of(input logic is_column, input int index);
    for (int degree = 0; degree < N; degree++) word_of[degree] = bits[place(is_column, index, degree)];
  endfunction

  function automatic logic is_codeword(input int lines);
    is_codeword = 1;
    for (int index = 0; index < lines; index++)
      if (syndrome(word_of(0, index)) != 0 || syndrome(word_of(1, index)) != 0) is_codeword = 0;
  endfunction

  // Counts through every choice of T positions, where position N stands for none.
  initial begin : fill_table
    logic [N-1:0] pattern;
    for (int entry = 0; entry < 2 ** (N - K); entry++) errors[entry] = 0;
    for (int choice = 0; choice < (N + 1) ** T; choice++) begin
      pattern = 0;
      for (int digit = 0; digit < T; digit++) pattern |= N'(1) << (choice / (N + 1) ** digit % (N + 1));
      errors[syndrome(pattern)] = pattern;
    end
  end

  always @(posedge clock) begin : step
    logic [N-1:0] word;
    settled <= 0;
    if (load) begin
      bits <= hard_decisions;
      half <= 0;
      line <= 0;
      settled <= 1;
      done <= 0;
    end else if (!done) begin
      if (line == 0 ? half == 2 * iterations || is_codeword(N) : 0) done <= 1;
      else begin
        word = word_of(half[0], line);
        word ^= errors[syndrome(word)];
        for (int degree = 0; degree < N; degree++) bits[place(half[0], line, degree)] <= word[degree];
        line <= (line + 1) % N;
        if (line == N - 1) begin
          half <= half + 1;
          settled <= 1;
        end
      end
    end
  end
endmodule
