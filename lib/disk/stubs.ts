// Tests written for nconf supply files, and catch saves, by stubbing the few `fs` functions that nconf calls. Where
// they do, those functions are called here too, in place of the others that a careful read or save needs.
const fs = require('node:fs') as Record<string, { name: string; mock?: unknown; isSinonProxy?: unknown } | undefined>;

/** Whether Jest, Vitest, Sinon or `node:test` stands in for this function of `fs`. */
export function isMocked(name: string): boolean {
  return Boolean(fs[name]?.mock ?? fs[name]?.isSinonProxy);
}

/** Also true of a stub written by hand, and of a loader's wrapper. */
function isReplaced(name: string): boolean {
  return fs[name]?.name !== name || isMocked(name);
}

export function areReadsStubbed(): boolean {
  return isReplaced('existsSync') || isReplaced('readFileSync') || !fs.statSync;
}
