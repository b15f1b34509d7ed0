// In JSON Schema a default is an annotation, and changes no verdict. So one that would add a problem is left out.
import type { Path } from '../../../types/tree';
import { pathId } from '../../tree/path';
import type { Issue } from './schema';

/** The configuration under some choice of defaults. */
export interface DefaultsTrial<Result> {
  result: Result;
  issues: readonly Issue[];
  /** Where defaults were used. */
  used: readonly Path[];
}

type Attempt<Result> = (admits: (path: Path) => boolean) => DefaultsTrial<Result>;

/** `path` and each path above it, the longest first. */
const upwardsFrom = (path: Path): Path[] => [...path, ''].map((_, index) => path.slice(0, path.length - index));

/** The issues at places that had none. What is missing inside something that was missing is not new. */
function addedIssues(before: readonly Issue[], after: readonly Issue[]): Issue[] {
  const [missing, wrong] = [new Set<string>(), new Set<string>()];
  for (const { path, kind } of before) (kind === 'missing' ? missing : wrong).add(pathId(path));
  return after.filter(({ path, kind }) =>
    kind === 'missing' ? !upwardsFrom(path).some((at) => missing.has(pathId(at))) : !wrong.has(pathId(path)),
  );
}

/** For each issue, the outermost of the `suspects` in the nearest object that has any. */
function nearestTo(issues: readonly Issue[], suspects: readonly Path[]): Set<Path> {
  const outermost = new Map<string, Path[]>();
  for (const suspect of suspects.toSorted((a, b) => a.length - b.length)) {
    for (const id of upwardsFrom(suspect).map(pathId)) {
      const found = outermost.get(id);
      if (!found) outermost.set(id, [suspect]);
      else if (found[0]?.length === suspect.length) found.push(suspect);
    }
  }
  const places = issues.map(({ path }) =>
    upwardsFrom(path)
      .map(pathId)
      .find((id) => outermost.has(id)),
  );
  return new Set([...new Set(places)].flatMap((id) => (id === undefined ? [] : (outermost.get(id) ?? []))));
}

/** Groups that hold one key of each object, and all of one depth. A long list so costs no more trials than one item. */
function inRounds(paths: readonly Path[]): Path[][] {
  const [byDepth, turns] = [[] as Path[][][], new Map<string, number>()];
  for (const path of paths) {
    const parent = pathId(path.slice(0, -1));
    const turn = turns.get(parent) ?? 0;
    turns.set(parent, turn + 1);
    ((byDepth[path.length] ??= [])[turn] ??= []).push(path);
  }
  return byDepth.flat();
}

/**
 * Takes `all`, a trial of every default that has issues, and gives one that adds none to those of the stores alone.
 * The defaults nearest to each added issue are left out until none remains, and then each gets another chance.
 */
export function withHarmlessDefaults<Result>(all: DefaultsTrial<Result>, attempt: Attempt<Result>): Result {
  const leftOut = new Set<string>();
  const [culprits, bystanders] = [[] as Path[], [] as Path[]];
  const isAdmitted = (path: Path): boolean => !leftOut.has(pathId(path));
  let best = attempt(() => false);
  const settle = (first: DefaultsTrial<Result>): void => {
    const kept = new Set(best.used.map(pathId));
    for (let trial = first; ; trial = attempt(isAdmitted)) {
      const added = addedIssues(best.issues, trial.issues);
      if (added.length === 0) return void (best = trial);
      const suspects = trial.used.filter((path) => !kept.has(pathId(path)));
      const blamed = nearestTo(added, suspects);
      if (blamed.size === 0) return;
      const named = new Set(added.map(({ path }) => pathId(path)));
      for (const path of blamed) {
        leftOut.add(pathId(path));
        (named.has(pathId(path)) ? culprits : bystanders).push(path);
      }
    }
  };
  settle(all);
  const rounds = inRounds(bystanders);
  // Twice, since one default may need another that comes after it.
  for (const round of [...rounds, ...rounds, [...culprits]]) {
    const retried = round.filter((path) => leftOut.delete(pathId(path)));
    if (retried.length > 0) settle(attempt(isAdmitted));
  }
  return best.result;
}
