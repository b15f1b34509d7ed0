import { backendChecks } from '../../lib/tools';

/** Adds the conformance checks to the current `describe`. `server()` gives what `before` started. */
export function conforms(subject, server?) {
  const controls = server && ['stop', 'restart', 'freeze', 'thaw'].map((name) => [name, () => server()[name]()]);
  for (const { name, skip, run } of backendChecks({ ...Object.fromEntries(controls ?? []), ...subject }))
    if (!skip) it(name, run);
}
