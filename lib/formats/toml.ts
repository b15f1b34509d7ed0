import type { Format } from '../../types/format';
import { lazily } from '../lazy';
import { readQuickToml } from './toml/quick';

const full = lazily(() => require('./toml/full') as typeof import('./toml/full'));

export const toml: Format = {
  parse: (text: string | Buffer) => readQuickToml(String(text)) ?? full().readFullToml(String(text)),
  stringify: (data: unknown) => full().editToml('', [{ path: [], value: data }]),
  locate: (text) => full().locateInToml(text),
  edit: (text, changes) => full().editToml(text, changes),
  carry: (move) => full().carryInToml(move),
};
