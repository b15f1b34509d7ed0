import type { Tree } from '../../../types/tree';
import { childOf } from '../../tree/equal';
import { isTree, MAX_DEPTH, PROTO, tooDeep } from '../../tree/values';
import { errorAt, skipBlanks } from '../lines';
import type { Dialect, IniSection } from './model';
import { scanIni } from './scan';

const CLASH = 'a key and a section have the same name, and only one can be kept. Rename one of them';

function treeOf(root: Tree, section: IniSection, text: string): Tree {
  if (section.path.length > MAX_DEPTH) throw tooDeep();
  let node = root;
  for (const name of section.path) {
    if (!Object.hasOwn(node, name)) node[name] = {};
    const child = node[name];
    if (!isTree(child)) throw errorAt(text, skipBlanks(text, section.start), CLASH);
    node = child;
  }
  return node;
}

function parse(text: string): Tree {
  const root: Tree = {};
  for (const section of scanIni(text)) {
    if (section.path.includes(PROTO)) continue;
    const node = treeOf(root, section, text);
    for (const { name, value, isItem, nameStart } of section.entries) {
      if (name === PROTO) continue;
      const earlier = childOf(node, name);
      if (earlier === undefined) node[name] = isItem ? [value] : value;
      else if (Array.isArray(earlier)) earlier.push(value);
      else if (isTree(earlier)) throw errorAt(text, nameStart, CLASH);
      else node[name] = [earlier, value];
    }
  }
  return root;
}

export const modern: Dialect = { parse, scan: scanIni, repeatsMakeLists: true };
