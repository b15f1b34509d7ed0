// A test's fake timers replace the global ones, and some replace those of `node:timers` too. A save or a watch waits
// for other processes, whose time is real, so the real timers are taken at start-up.
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } =
  require('node:timers') as typeof import('node:timers');

/** Milliseconds on a clock that only goes forward. Fake timers stop `performance.now`, but not this. */
export function elapsed(): number {
  return process.uptime() * 1000;
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
