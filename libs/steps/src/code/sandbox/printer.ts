const MAX_LINES = 1000;

/** Passes lines on until either bound is reached, and then says once that the rest is missing. */
export function boundedPrinter(maxLength: number, print: (line: string) => void): (line: string) => void {
  let room = maxLength;
  let lines = 0;
  return (line) => {
    if (room < 0) return;
    room = ++lines > MAX_LINES ? -1 : room - line.length;
    // Half a line could hold half of something sensitive, which no detector would recognise.
    print(room < 0 ? '<CUT>' : line);
  };
}
