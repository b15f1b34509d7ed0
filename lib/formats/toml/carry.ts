// Gives a value that moved to another key the text that it had.
import type { Format, MovedValue } from '../../../types/format';
import type { Path } from '../../../types/tree';
import { diff } from '../../tree/diff';
import { firstFaithful } from '../carry';
import { applySplices, lineEndOf, type Splice } from '../splice';
import { membersIn, readToml, type Member, type TomlSection } from './document';
import { TomlLines } from './lines';
import { writeKey } from './write';

/** The member at `path`, and its name in a header, which leaves out the indexes of table lists. */
function memberAt(root: Member, path: Path): { member: Member; header: Path; isItem: boolean } | undefined {
  let found = { member: root, header: [] as Path, isItem: false };
  for (const name of path) {
    const member = membersIn(found.member).find(([each]) => each === name)?.[1];
    if (!member) return undefined;
    const isItem = found.member.kind === 'list';
    found = { member, header: isItem ? found.header : [...found.header, name], isItem };
  }
  return found;
}

/** The sections of `member` in the order of the text, each with the header that it would have under `name`. */
function headersOf(member: Member, name: Path, isItem: boolean): [TomlSection, string][] {
  if (member.kind === 'pair') return [];
  const below =
    member.kind === 'list'
      ? member.tables.flatMap((table) => headersOf(table, name, true))
      : [...member.children].flatMap(([child, inner]) => headersOf(inner, [...name, child], false));
  const key = writeKey(name, name);
  if (member.kind === 'table' && member.section) below.push([member.section, isItem ? `[[${key}]]` : `[${key}]`]);
  return below.sort(([one], [other]) => one.start - other.start);
}

/** Puts the text of each value in `source` in place of the same value in `target`. */
function respelled(text: string, source: Member, target: Member): Splice[] {
  if (source.kind === 'pair' && target.kind === 'pair')
    return [{ start: target.node.start, end: target.node.end, text: text.slice(source.node.start, source.node.end) }];
  const sources = new Map(membersIn(source));
  return membersIn(target).flatMap(([name, member]) => {
    const old = sources.get(name);
    return old ? respelled(text, old, member) : [];
  });
}

export function carryToml(move: MovedValue, edit: NonNullable<Format['edit']>): string {
  const { after, from, to } = move;
  const before = move.before.endsWith('\n') ? move.before : move.before + lineEndOf(move.before);
  const [document, wanted] = [readToml(before), readToml(after).root];
  const [source, target] = [memberAt(document.root, from), memberAt(wanted, to)];
  if (!source || !target) return after;
  const headers = headersOf(source.member, target.header, target.isItem);
  const hasSections = headers.length > 0 && !(source.member.kind === 'table' && source.member.origin === 'dotted');

  // A section may stand anywhere, so new headers are often all that it takes.
  const withNewHeaders = (): string =>
    applySplices(
      move.before,
      headers.map(([{ start, headerEnd }, text]) => ({ start, end: headerEnd, text })),
    );
  const withSectionsMoved = (): string | undefined => {
    const old = new TomlLines(before, document);
    const sections = headers.map(([section, header]) => old.takeSection(section, header));
    const rest = old.edited();
    const filled = edit(rest, diff(readToml(rest).root.value, wanted.value));
    const written = readToml(filled);
    const place = memberAt(written.root, to);
    const fresh = place ? headersOf(place.member, to, false).map(([section]) => section) : [];
    if (!fresh[0]) return undefined;
    const lines = new TomlLines(filled, written);
    lines.replaceSection(fresh[0], sections);
    for (const section of fresh.slice(1)) lines.removeSection(section);
    return lines.edited();
  };
  const valueByValue = (text: string): string | undefined => {
    const place = memberAt(readToml(text).root, to);
    return place && applySplices(text, respelled(before, source.member, place.member));
  };
  // A value in braces or brackets that was saved as sections needs a pair again.
  const needsPair = source.member.kind === 'pair' && target.member.kind !== 'pair' && !target.isItem;
  return firstFaithful(move, (text) => readToml(text).root.value, [
    ...(hasSections ? [withNewHeaders, withSectionsMoved] : []),
    () => valueByValue(needsPair ? edit(after, [{ path: to, value: 0 }]) : after),
  ]);
}
