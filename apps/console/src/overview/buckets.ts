export interface Bucket {
  start: string;
  runs: number;
  failures: number;
  medianMs: number | null;
  p95Ms: number | null;
}

/** The last `count` whole intervals, the present one included. The API's intervals begin on UTC boundaries. */
export function windowOf(now: number, intervalMs: number, count: number): { from: string; to: string } {
  const end = (Math.floor(now / intervalMs) + 1) * intervalMs;
  return { from: new Date(end - count * intervalMs).toISOString(), to: new Date(end).toISOString() };
}

/** One bucket for each interval, also those in which nothing ran. */
export function everyBucket(found: readonly Bucket[], from: string, intervalMs: number, count: number): Bucket[] {
  const byStart = new Map(found.map((bucket) => [Date.parse(bucket.start), bucket]));
  return Array.from({ length: count }, (_, index) => {
    const start = Date.parse(from) + index * intervalMs;
    return (
      byStart.get(start) ?? { start: new Date(start).toISOString(), runs: 0, failures: 0, medianMs: null, p95Ms: null }
    );
  });
}

/** The top of an axis: the least round number that holds `value` and has a whole number as its half. */
export function axisTop(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return unit * ([1, 2, 3, 4, 6, 8].find((step) => step * unit >= value && (step * unit) % 2 === 0) ?? 10);
}
