import { ifPossible } from '../io';

const BEAT = `
  const { files, stop } = require('node:worker_threads').workerData;
  do for (const file of files) require('node:fs').utimesSync(file, new Date(), new Date());
  while (Atomics.wait(stop, 0, 0, 250) === 'timed-out');
`;

/** Keeps touching `files` from another thread, so that it goes on while this one is busy. Returns what stops it. */
export function startHeartbeat(files: string[]): () => void {
  // Few saves need a thread, and this module is slow to load.
  const { Worker } = require('node:worker_threads') as typeof import('node:worker_threads');
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const options = { eval: true, workerData: { files, stop }, execArgv: [], env: {} };
  // A heartbeat that fails can cost the lock, and the save then starts again.
  ifPossible(() => new Worker(BEAT, options).on('error', () => undefined).unref());
  return () => {
    Atomics.store(stop, 0, 1);
    Atomics.notify(stop, 0);
  };
}
