import type { Format } from '../../types/format';
import { PROTO } from '../tree/values';
import { locatorOver } from './positions';
import { readToml, type Member } from './toml/document';
import { editToml } from './toml/edit';

function childrenOf(member: Member): (readonly [string, Member])[] {
  const table = member.kind === 'pair' ? member.node.table : member;
  if (table?.kind === 'table') return [...table.children].filter(([name]) => name !== PROTO);
  const items = member.kind === 'pair' ? member.node.items : table?.tables;
  return (items ?? []).map((item, index) => [`${index}`, item]);
}

const startOf = (member: Member): number => (member.kind === 'pair' ? member.node : member).start;

export const toml: Format = {
  parse: (text: string | Buffer) => readToml(String(text)).root.value,
  stringify: (data: unknown) => editToml('', [{ path: [], value: data }]),
  locate: (text) => locatorOver<Member>(text, readToml(text).root, childrenOf, startOf),
  edit: editToml,
};
