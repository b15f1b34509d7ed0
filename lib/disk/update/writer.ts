import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { hasCode, ifPossible } from '../io';

/** Who holds a lock. */
export interface Writer {
  /** On Linux this is the thread's id, so that a terminated worker counts as dead. */
  pid: number;
  /** When it started, which tells it from a later owner of its pid. 0 where the system does not say. */
  started: number;
  /** The machine, boot and container in which `pid` has its meaning. */
  place: string;
}

/** On Windows, /proc is an ordinary folder of the current drive. */
const fromProc = (read: () => string): string | undefined =>
  process.platform === 'win32' ? undefined : ifPossible(read);

function taskOf(id: number | 'thread-self'): { pid: number; started: number; hasEnded: boolean } | undefined {
  const line = fromProc(() => readFileSync(`/proc/${id}/stat`, 'latin1'));
  if (!line) return undefined;
  // The program's name comes second, in brackets, and may hold anything.
  const fields = line.slice(line.lastIndexOf(')') + 2).split(' ');
  return { pid: parseInt(line), started: Number(fields[19]), hasEnded: fields[0] === 'Z' || fields[0] === 'X' };
}

export function digestOf(text: string): string {
  let hash = 0;
  for (const byte of Buffer.from(text)) hash = (hash * 257 + byte) % 17_592_186_044_399;
  return hash.toString(36);
}

let self: Writer | undefined;

export function thisWriter(): Writer {
  if (self) return self;
  const { pid, started } = taskOf('thread-self') ?? { pid: process.pid, started: 0 };
  const boot = fromProc(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1'));
  const container = fromProc(() => readlinkSync('/proc/self/ns/pid'));
  return (self = { pid, started, place: digestOf([hostname(), boot, container].join()) });
}

/** Whether the writer still runs; undefined when that cannot be told from here. */
export function isAlive({ pid, started, place }: Writer): boolean | undefined {
  if (place !== thisWriter().place) return undefined;
  const task = started > 0 ? taskOf(pid) : undefined;
  if (task) return task.started === started && !task.hasEnded;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (hasCode(error, 'ESRCH')) return false;
  }
  return undefined;
}
