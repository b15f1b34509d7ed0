import { emitWarning } from './errors';

const warned = new Set<string>();
const undelivered: string[] = [];

/** Node delivers a warning on the next tick, which never comes if the mistake that it tells of stops the program. */
function deliverAtExit(): void {
  for (const message of undelivered.splice(0))
    process.emit('warning', Object.assign(new Error(message), { name: 'ConfigWarning', code: 'USAGE' }));
}

/** Warns of a mistake in a call, once in the process for each `topic`. */
export function warnOnce(message: string, topic = message): void {
  if (warned.has(topic)) return;
  warned.add(topic);
  if (undelivered.push(message) === 1) process.once('exit', deliverAtExit);
  emitWarning(message, 'USAGE');
  process.nextTick(() => {
    undelivered.shift();
    if (undelivered.length === 0) process.off('exit', deliverAtExit);
  });
}
