import type { Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { PROTO } from '../../tree/values';
import { errorAt, type Assignment } from '../lines';
import { cast } from './cast';
import { scanKq, type KqBlock } from './scan';

export const SHARED = 'shared';
export const REFERENCE = /\$ENV:([A-Z_][A-Z0-9_]*)/g;
/** Characters that references may add to one file. */
const MOST_EXPANDED = 64 * 1024 * 1024;

export interface KqOptions {
  /** The block to lay over `shared`. */
  role?: string;
  /** The value of `$ENV:name`. Without it, references stay as text. */
  lookup?: (name: string) => string | undefined;
}

/** A text as one role sees it. Nothing in any other block is resolved. */
export class RoleView {
  readonly text: string;
  readonly role: string;
  readonly blocks: KqBlock[];
  /** The line that gives each key its value. */
  readonly settings = new Map<string, Assignment>();
  readonly #lookup: KqOptions['lookup'];
  #expanded = 0;

  constructor(text: string, { role, lookup }: KqOptions) {
    this.text = text;
    this.role = role?.trim().toLowerCase() || SHARED;
    this.blocks = scanKq(text);
    this.#lookup = lookup;
    for (const block of new Set([SHARED, this.role])) {
      for (const setting of this.settingsIn(block)) this.settings.set(setting.name, setting);
    }
    this.settings.delete(PROTO);
  }

  settingsIn(block: string): Assignment[] {
    return this.blocks.flatMap(({ name, settings }) => (name === block ? settings : []));
  }

  /** A value's text with its references filled in, before any cast. */
  resolve({ valueStart, valueEnd }: Assignment): string {
    const [written, lookup] = [this.text.slice(valueStart, valueEnd), this.#lookup];
    if (!lookup || !written.includes('$')) return written;
    return written.replace(REFERENCE, (_, name: string, offset: number) => {
      const value = lookup(name);
      if (value === undefined) {
        const reason = `the variable ${name} is not set. Export it, or add it to the .env beside this file`;
        throw errorAt(this.text, valueStart + offset, reason);
      }
      if ((this.#expanded += value.length) <= MOST_EXPANDED) return value;
      throw new ConfigError('LIMIT', `$ENV: references add more than ${MOST_EXPANDED} characters`);
    });
  }

  tree(): Tree {
    const tree: Tree = {};
    for (const [name, setting] of this.settings) tree[name] = cast(this.resolve(setting));
    return tree;
  }
}
