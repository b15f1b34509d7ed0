// One role's view of a file as a file of its own, with no reference filled in.
import type { ReferringText } from '../../../types/format';
import type { Tree } from '../../../types/tree';
import { diff } from '../../tree/diff';
import { childOf } from '../../tree/equal';
import { textOfLines } from '../lines';
import { lineEndOf } from '../splice';
import { cast } from './cast';
import { editKq } from './edit';
import { REFERENCE, SHARED, RoleView } from './view';

/** `wanted`, with each value that is still what a reference gave as that reference's text. */
export function withReferences({ text, role, read, wanted }: ReferringText): Tree {
  const view = new RoleView(text, { role });
  const content = { ...wanted };
  for (const [name, setting] of view.settings) {
    const written = view.resolve(setting);
    const isAsRead = childOf(wanted, name) === childOf(read, name);
    if (isAsRead && written.search(REFERENCE) !== -1) content[name] = cast(written);
  }
  return content;
}

/** The lines of `shared` and of the role that give the wanted keys, edited to the wanted values. */
export function copyKq(source: ReferringText): string {
  const { text, role, wanted } = source;
  const [view, eol] = [new RoleView(text, { role }), lineEndOf(text)];
  const blocks = [...new Set([SHARED, view.role])].flatMap((block) => {
    const kept = view.settingsIn(block).filter(({ name }) => childOf(wanted, name) !== undefined);
    return kept.length === 0 ? [] : `::${block}${eol}${textOfLines(text, kept)}::end${eol}`;
  });
  const own = blocks.join(eol);
  // Each reference stands for itself, so that new text which looks like one is still refused.
  const options = { role, lookup: (name: string) => `$ENV:${name}` };
  return editKq(own, diff(new RoleView(own, options).tree(), withReferences(source)), options);
}
