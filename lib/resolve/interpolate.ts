import type { Advice, AdviceTopic } from '../../types/advice';
import type { Store } from '../../types/store';
import type { Path, Tree } from '../../types/tree';
import { readAt } from '../tree/access';
import { joinKey, pathId, splitKey } from '../tree/path';
import { namesSecret } from '../tree/secret-names';
import { isContainer, isObject, MAX_DEPTH, namesOf } from '../tree/values';

const SECRET_REFERENCE = /^secret:(\S+)$/;

/** A text with references in it. It passes through the merge as a single value, so that only winners are expanded. */
export class Template {
  constructor(readonly text: string) {}
}

/** Marks the texts in a store that `interpolate()` applies to. It changes `node`, a private copy, and returns it. */
export function markTemplates(node: unknown, store: Store, path: Path = []): unknown {
  if (typeof node === 'string') {
    return (node.includes('${') || SECRET_REFERENCE.test(node)) && !store.isSecret?.(path) ? new Template(node) : node;
  }
  if (isContainer(node))
    for (const name of namesOf(node)) node[name] = markTemplates(node[name], store, [...path, name]);
  return node;
}

interface Reference {
  name: string;
  /** What follows `:-`, which may hold references itself. */
  fallback: string | undefined;
}

/** The offset of the brace that closes a reference whose content starts at `from`, or -1. */
function closingBrace(text: string, from: number): number {
  for (let offset = from, depth = 1; offset < text.length; offset++) {
    if (text[offset] === '{') depth++;
    else if (text[offset] === '}' && --depth === 0) return offset;
  }
  return -1;
}

/** Splits a text into literal parts and references. Undefined when a `${` is never closed or names nothing. */
function parseTemplate(text: string): (string | Reference)[] | undefined {
  const parts: (string | Reference)[] = [];
  let done = 0;
  for (let start = text.indexOf('${'); start !== -1; start = text.indexOf('${', done)) {
    if (start > done && text[start - 1] === '$') {
      parts.push(`${text.slice(done, start)}{`);
      done = start + 2;
      continue;
    }
    const end = closingBrace(text, start + 2);
    const content = text.slice(start + 2, end);
    const split = content.indexOf(':-');
    if (end === -1 || content === '' || split === 0) return undefined;
    parts.push(text.slice(done, start), {
      name: split === -1 ? content : content.slice(0, split),
      fallback: split === -1 ? undefined : content.slice(split + 2),
    });
    done = end + 1;
  }
  return [...parts, text.slice(done)].filter((part) => part !== '');
}

const LONGEST_CHAIN = 100;
/** In characters, over all values. Each value that a reference copies counts as `NODE_COST` more. */
const MOST_EXPANSION = 32 * 1024 * 1024;
const NODE_COST = 32;

/** What a value was made from, which decides whether it is a secret. */
export type ReferenceSource = { path: Path; value: unknown } | { variable: string; value: string } | 'secrets';

/** A value that could not be expanded. `text` follows its key in a sentence. */
interface ReferenceFailure {
  path: Path;
  code: 'INVALID' | 'LIMIT';
  text: string;
  advice?: Advice;
}

/** A template that is being expanded, and what its value is made from so far. */
interface Expansion {
  template: Template;
  path: Path;
  sources: ReferenceSource[];
}

class Unexpandable extends Error {
  constructor(
    message: string,
    readonly code: ReferenceFailure['code'] = 'INVALID',
    readonly advice?: Advice,
  ) {
    super(message);
  }
}

/** Expands the templates in a merged tree. A value that fails is left out and noted, and the others still resolve. */
export class Interpolation {
  readonly failures = new Map<string, ReferenceFailure>();
  /** Each expanded value, after those that it was made from. */
  readonly finished: Pick<Expansion, 'path' | 'sources'>[] = [];
  #results = new Map<Template, { value: unknown } | Unexpandable>();
  #open: Expansion[] = [];
  #budget = MOST_EXPANSION;

  constructor(
    private readonly root: unknown,
    /** The content of the store named `secrets`, if there is one. */
    private readonly secrets: unknown,
    /** Gives expanded text its declared type. */
    private readonly convert: (text: string, path: Path) => unknown,
  ) {}

  /** A copy of `node`, which lies at `path`, with its templates expanded. */
  expand(node: unknown, path: Path): unknown {
    const isReferenced = this.#open.length > 0;
    if (node instanceof Template) {
      const result = this.#resultOf(node, path);
      if (!(result instanceof Unexpandable)) return isReferenced ? this.expand(result.value, path) : result.value;
      if (isReferenced) throw result;
      this.failures.set(pathId(path), { path, code: result.code, text: result.message, advice: result.advice });
      return undefined;
    }
    if (isReferenced) this.#spend(NODE_COST + (typeof node === 'string' ? node.length : 0));
    if (!isContainer(node)) return node;
    const copy = (Array.isArray(node) ? new Array<unknown>(node.length) : {}) as Tree;
    for (const name of namesOf(node)) copy[name] = this.expand(node[name], [...path, name]);
    return copy;
  }

  #spend(cost: number): void {
    if ((this.#budget -= cost) < 0)
      throw new Unexpandable(`expands beyond the limit of ${MOST_EXPANSION} characters in all`, 'LIMIT');
  }

  #resultOf(template: Template, path: Path): { value: unknown } | Unexpandable {
    let result = this.#results.get(template);
    if (result) return result;
    const start = this.#open.findIndex((open) => open.template === template);
    if (start !== -1) {
      const keys = [...this.#open.slice(start), { path }].map((open) => joinKey(open.path));
      return new Unexpandable(`has a cycle of references: ${keys.join(' -> ')}`);
    }
    const expansion: Expansion = { template, path, sources: [] };
    this.#open.push(expansion);
    try {
      const value = this.#evaluate(template.text, expansion, 0);
      if (path.length + depthOf(value) > MAX_DEPTH)
        throw new Unexpandable(`expands to more than ${MAX_DEPTH} levels`, 'LIMIT');
      this.finished.push(expansion);
      result = { value: typeof value === 'string' ? this.convert(value, path) : value };
    } catch (error) {
      // Long chains through deep trees can exhaust the call stack within both limits.
      if (error instanceof RangeError) result = new Unexpandable('has references that nest too deeply', 'LIMIT');
      else if (error instanceof Unexpandable) result = error;
      else throw error;
    } finally {
      this.#open.pop();
    }
    this.#results.set(template, result);
    return result;
  }

  #evaluate(text: string, expansion: Expansion, nesting: number): unknown {
    if (this.#open.length + nesting > LONGEST_CHAIN)
      throw new Unexpandable(`has a chain of more than ${LONGEST_CHAIN} references`, 'LIMIT');
    const secret = text.includes('${') ? undefined : SECRET_REFERENCE.exec(text)?.[1];
    if (secret !== undefined) return this.#secret(secret, expansion);
    const parts = parseTemplate(text);
    if (!parts)
      throw new Unexpandable('has a "${" that is empty or never closed. Write "$${" to mean those characters');
    const values = parts.map((part) =>
      typeof part === 'string' ? part : this.#follow(part, expansion, nesting, parts.length === 1),
    );
    if (values.length === 1) return values[0];
    const whole = values.findIndex(isContainer);
    if (whole !== -1) {
      const { name } = parts[whole] as Reference;
      throw new Unexpandable(`puts \${${name}} inside text, but that is not a single value`);
    }
    return values.map((value) => (value instanceof Date ? value.toISOString() : value)).join('');
  }

  #follow({ name, fallback }: Reference, expansion: Expansion, nesting: number, isWhole: boolean): unknown {
    const { path: own, sources } = expansion;
    const path = splitKey(name);
    const variable = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    // `PORT: ${PORT:-80}` means the variable, not itself.
    const meansVariable = pathId(path) === pathId(own) && (variable !== undefined || fallback !== undefined);
    let value = meansVariable ? undefined : this.#valueAt(path);
    if (value !== undefined) sources.push({ path, value });
    else if (variable !== undefined) {
      this.#spend(variable.length);
      sources.push({ variable: name, value: (value = variable) });
    }
    if (fallback !== undefined && (value == null || value === ''))
      return this.#evaluate(fallback, expansion, nesting + 1);
    if (value !== undefined) return value;
    // A password may hold "${…}" by chance, and then the name is a piece of it.
    const mayBeSecret = !isWhole && namesSecret(own) && !/^[A-Z][A-Z\d_]*$/.test(name);
    const shown = mayBeSecret ? '…' : name;
    throw new Unexpandable(`refers to \${${shown}}, which is neither a key nor an environment variable`);
  }

  /** The way to a key may lead through a reference to an object. */
  #valueAt(path: Path): unknown {
    let node = this.root;
    for (const [depth, name] of path.entries()) {
      if (node instanceof Template) return readAt(this.expand(node, path.slice(0, depth)), path.slice(depth));
      node = readAt(node, [name]);
    }
    return node === undefined ? undefined : this.expand(node, path);
  }

  #secret(name: string, { sources }: Expansion): unknown {
    const path = splitKey(name);
    const value = readAt(this.secrets, path);
    if (value === undefined) {
      const [topic, lack]: [AdviceTopic, string] = isObject(this.secrets)
        ? ['notInSecretsStore', 'but the store named "secrets" has no such key']
        : ['noSecretsStore', 'but there is no store named "secrets"'];
      throw new Unexpandable(`refers to secret:${name}, ${lack}`, 'INVALID', { [topic]: lack });
    }
    sources.push('secrets');
    return this.expand(value, path);
  }
}

function depthOf(value: unknown): number {
  return isContainer(value) ? 1 + namesOf(value).reduce((most, name) => Math.max(most, depthOf(value[name])), 0) : 0;
}
