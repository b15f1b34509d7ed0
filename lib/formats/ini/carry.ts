// Gives a value that moved to another key the text that it had: to PHP, `E_ALL` is not `"E_ALL"`.
import type { MovedValue } from '../../../types/format';
import type { Path } from '../../../types/tree';
import { diff } from '../../tree/diff';
import { isIndex } from '../../tree/path';
import { firstFaithful } from '../carry';
import { removal, replacement, spliceLines } from '../lines';
import { applySplices, type Splice } from '../splice';
import { editIni } from './edit';
import { endOf, iniLayoutOf, placeAt, type Dialect, type IniEntry, type IniPlace } from './model';

/** As `placeAt`, but also for one item of a list. */
function placeIn(dialect: Dialect, text: string, path: Path): IniPlace | undefined {
  const [root, name] = [iniLayoutOf(dialect.scan(text)), path.at(-1) ?? ''];
  const item = isIndex(name) ? placeAt(root, path.slice(0, -1))?.entries[Number(name)] : undefined;
  return item ? { entries: [item], sections: [] } : placeAt(root, path);
}

function entriesUnder(place: IniPlace | undefined): IniEntry[] {
  return place ? place.entries.concat([...(place.children?.values() ?? [])].flatMap(entriesUnder)) : [];
}

function respelling({ before, after }: MovedValue, source: IniEntry | undefined, target: IniEntry): Splice[] {
  if (!source) return [];
  if (source.continuations.length > 0) {
    const lines = before.slice(source.nameEnd, endOf(source));
    return [{ start: target.nameEnd, end: endOf(target), text: lines }];
  }
  if (source.valueStart === source.nameEnd) return [{ start: target.nameEnd, end: target.valueEnd, text: '' }];
  const text = before.slice(source.valueStart, source.valueEnd);
  return text === '' || target.continuations.length > 0 ? [] : [replacement(after, target, text)];
}

function respellings(move: MovedValue, source: IniPlace | undefined, target: IniPlace | undefined): Splice[] {
  if (!source || !target) return [];
  const own = target.entries.flatMap((entry, index, { length }) =>
    respelling(move, source.entries.at(index - length), entry),
  );
  const children = [...(target.children ?? [])];
  return own.concat(children.flatMap(([name, child]) => respellings(move, source.children?.get(name), child)));
}

/** `after`, without the comments that stood among the lines of the moved values, since those go with them. */
function withoutInnerComments(dialect: Dialect, { before, after, from }: MovedValue): string {
  const gaps = entriesUnder(placeIn(dialect, before, from))
    .flatMap(({ next, continuations }) =>
      continuations.map((line, index) => ({ start: continuations[index - 1]?.next ?? next, next: line.start })),
    )
    .filter(({ start, next }) => /\S/.test(before.slice(start, next)));
  if (gaps.length === 0) return after;
  return editIni(dialect, applySplices(before, gaps.map(removal)), diff(dialect.parse(before), dialect.parse(after)));
}

export function carryIni(dialect: Dialect, move: MovedValue): string {
  const carried = (): string =>
    spliceLines(withoutInnerComments(dialect, move), (after, eol) => {
      const before = /[\r\n]$/.test(move.before) ? move.before : move.before + eol;
      const [source, target] = [placeIn(dialect, before, move.from), placeIn(dialect, after, move.to)];
      return respellings({ ...move, before, after }, source, target);
    });
  return firstFaithful(move, (text) => dialect.parse(text), [carried]);
}
