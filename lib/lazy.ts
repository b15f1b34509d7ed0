const fs = require('node:fs') as typeof import('node:fs');
const { readFileSync } = fs;

/** Node reads modules through `fs.readFileSync`, so a test's stub of it would be taken for their code. */
export function pastStubs<Loaded>(load: () => Loaded): Loaded {
  const stub = fs.readFileSync;
  if (stub === readFileSync) return load();
  Reflect.set(fs, 'readFileSync', readFileSync);
  try {
    return load();
  } finally {
    Reflect.set(fs, 'readFileSync', stub);
  }
}

/**
 * Wraps the one `require` of a feature, so that its code is compiled on first use. The call stays a literal `require`,
 * which bundlers follow. scripts/features.mjs lists the features.
 */
export function lazily<Feature>(load: () => Feature): () => Feature {
  let feature: Feature | undefined;
  return () => (feature ??= pastStubs(load));
}

/** Stands for what `load` gives, and calls it when a name is first read. The build puts one between any two features. */
export function namesOnFirstUse(load: () => object): object {
  const get = (_: object, name: string): unknown =>
    (Object.setPrototypeOf(names, pastStubs(load)) as Record<string, unknown>)[name];
  const names = Object.create(new Proxy({}, { get })) as object;
  return names;
}
