import { report } from './errors';
import type { Action } from './flags';
import { isBranch, valueAt } from './keys';
import { isTerminal, jsonText, note, HIDDEN_VALUE, STDOUT, write } from './output';
import { withStack } from './stack';

/** Adds to `keys` each key that is, or holds, a secret. */
function secretKeys(redacted: unknown, keys = new Set<string>(), path: string[] = []): Set<string> {
  if (redacted === HIDDEN_VALUE)
    for (let length = 0; length <= path.length; length++) keys.add(path.slice(0, length).join(':'));
  for (const name of isBranch(redacted) ? Object.keys(redacted) : [])
    secretKeys(valueAt(redacted, [name]), keys, [...path, name]);
  return keys;
}

export const watch: Action = (_, flags) =>
  withStack(flags, 'read', async ({ provider }) => {
    const currentSecrets = (): Set<string> => secretKeys(flags.show ? undefined : provider.redacted());
    let secrets = currentSecrets();
    let needsNote = !isTerminal(STDOUT);
    provider.onChange((changes) => {
      // What was a secret before the change is hidden as well.
      const earlier = secrets;
      secrets = currentSecrets();
      for (const change of changes) {
        const isSecret = earlier.has(change.key) || secrets.has(change.key);
        const shown = (value: unknown): unknown => (isSecret && value !== undefined ? HIDDEN_VALUE : value);
        write(`${jsonText({ key: change.key, before: shown(change.before), after: shown(change.after) })}\n`);
        if (isSecret && needsNote) note('Secrets are redacted. --show prints them.');
        needsNote &&= !isSecret;
      }
    });
    await provider.watch({ onError: (error) => report(error, flags.verbose), poll: flags.poll });
    const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
    const keepAlive = setInterval(() => undefined, 2 ** 30);
    note('Watching for changes.');
    await stopped;
    clearInterval(keepAlive);
  });
