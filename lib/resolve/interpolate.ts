import type { Advice, AdviceTopic } from '../../types/advice';
import type { TemplatePart, WrittenReference } from '../../types/references';
import type { Path, Tree } from '../../types/tree';
import { formOf, isCapitalName, partsOf, partsOfWord, withoutBare, type ShellForm } from '../documents/shell-words';
import { readAt } from '../tree/access';
import { isEqual } from '../tree/equal';
import { joinKey, pathId, splitKey } from '../tree/path';
import { namesSecret } from '../tree/secret-names';
import { isContainer, isObject, MAX_DEPTH, namesOf } from '../tree/values';
import { SECRET_REFERENCE, Template, type FoundVariable, type VariableLine } from './templates';

const LONGEST_CHAIN = 100;
/** In characters, over all values. Each value that a reference copies counts as `NODE_COST` more. */
const MOST_EXPANSION = 32 * 1024 * 1024;
const NODE_COST = 32;

/** What a value was made from, which decides whether it is a secret. */
export type ReferenceSource =
  { path: Path; value: unknown } | { variable: string; key: Path | undefined; value: string } | 'secrets';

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

interface Expanded {
  /** Before it was given a type. */
  filled: unknown;
  value: unknown;
}

interface InterpolationSettings {
  /** Without `interpolate()`, only files with `expand` have templates, and those reach no keys. */
  interpolates: boolean;
  /** Gives expanded text its declared type. Undefined where none is declared. */
  convert(text: string, path: Path): unknown;
}

const UNCLOSED = 'has a "${" that is empty or never closed. Write "$${" to mean those characters';
const DASHED_KEY = /^[a-z][\w.:]*(?:-[a-z][\w.:]*)+$/;

const variableNamed = (name: string): string | undefined =>
  Object.hasOwn(process.env, name) ? process.env[name] : undefined;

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
  #results = new Map<Template, Expanded | Unexpandable>();
  #open: Expansion[] = [];
  #budget = MOST_EXPANSION;

  constructor(
    private readonly root: unknown,
    /** The content of the store named `secrets`, if there is one. */
    private readonly secrets: unknown,
    private readonly settings: InterpolationSettings,
  ) {}

  /** The template that wins at `path`. */
  templateAt(path: Path): Template | undefined {
    const node = readAt(this.root, path);
    return node instanceof Template ? node : undefined;
  }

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

  #resultOf(template: Template, path: Path): Expanded | Unexpandable {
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
      const { text, line } = template;
      const filled = this.#evaluate(text, line?.parts ?? (() => partsOf(text, 'none')), expansion, 0);
      const value = typeof filled === 'string' ? this.#typed(filled, path, line) : filled;
      if (path.length + depthOf(value) > MAX_DEPTH)
        throw new Unexpandable(`expands to more than ${MAX_DEPTH} levels`, 'LIMIT');
      this.finished.push(expansion);
      result = { filled, value };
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

  #typed(text: string, path: Path, line: VariableLine | undefined): unknown {
    const declared = this.settings.convert(text, path);
    if (declared !== undefined) return declared;
    const scope = line?.file.scope;
    const isWholeVariable = line && isEqual(scope?.keyOf(line.name), path);
    // JSON with a reference in it does not parse until that is filled in.
    return scope && isWholeVariable && (scope.expands || /^[[{]/.test(text)) ? scope.cast(text) : text;
  }

  #evaluate(text: string, parse: () => TemplatePart[] | undefined, expansion: Expansion, nesting: number): unknown {
    if (this.#open.length + nesting > LONGEST_CHAIN)
      throw new Unexpandable(`has a chain of more than ${LONGEST_CHAIN} references`, 'LIMIT');
    const { line } = expansion.template;
    const maySeekSecret = this.settings.interpolates && !text.includes('${');
    const secret = maySeekSecret ? SECRET_REFERENCE.exec(text)?.[1] : undefined;
    if (secret !== undefined) return this.#secret(secret, expansion);
    for (let at = text.indexOf('$'); at !== -1; at = text.indexOf('$', at + 1)) this.#spend(NODE_COST);
    const written = parse();
    if (!written) throw new Unexpandable(UNCLOSED);
    const parts = line?.file.scope.expands ? written : withoutBare(written);
    const values = parts.map((part) =>
      typeof part === 'string' ? part : this.#follow(part, expansion, nesting, parts.length === 1),
    );
    if (values.length === 1) return values[0];
    const whole = values.findIndex(isContainer);
    if (whole !== -1) {
      const { name } = this.#formOf((parts[whole] as WrittenReference).content, line);
      throw new Unexpandable(`puts \${${name}} inside text, but that is not a single value`);
    }
    return values.map((value) => (value instanceof Date ? value.toISOString() : value)).join('');
  }

  #formOf(content: string, line: VariableLine | undefined): ShellForm {
    const isName = (name: string): boolean =>
      line?.file.has(name) === true || variableNamed(name) !== undefined || this.#isKey(splitKey(name));
    const form = formOf(content, isName);
    // Outside a shell's file, `${log-level}` is a key that is missing, and not a fallback for `log`.
    const isMissingKey = !line && form.operator === '-' && DASHED_KEY.test(content) && !isName(form.name);
    return isMissingKey ? { name: content, word: '' } : form;
  }

  /** It expands nothing but a reference on the way to `path`, so that a key can ask about itself. */
  #isKey(path: Path): boolean {
    if (!this.settings.interpolates) return false;
    const isBelowTemplate =
      path.some((_, depth) => readAt(this.root, path.slice(0, depth)) instanceof Template) &&
      !path.some((name) => /^[+?]/.test(name));
    return (isBelowTemplate ? this.#valueAt(path) : readAt(this.root, path)) !== undefined;
  }

  #follow(reference: WrittenReference, expansion: Expansion, nesting: number, isWhole: boolean): unknown {
    const { line } = expansion.template;
    const form = this.#formOf(reference.content, line);
    const { name, operator = '', word } = form;
    if (name === '') throw new Unexpandable(UNCLOSED);
    const isShell = line?.file.scope.expands === true;
    const value = line && isShell ? this.#asShell(form, expansion, line) : this.#asKey(form, expansion, isWhole);
    if (reference.isBare) return value ?? `$${name}`;

    const isMissing = value === undefined || (operator.startsWith(':') && (value === null || value === ''));
    const alternative = (): unknown =>
      this.#evaluate(word, () => partsOfWord(word, reference.quoting), expansion, nesting + 1);
    if (operator.endsWith('+') && !isMissing) return alternative();
    if (!isMissing) return value;
    if (operator.endsWith('-')) return alternative();
    if (operator.endsWith('+')) return '';

    // A password may hold "${…}" by chance, and then the name is a piece of it.
    const isEncrypted = line?.file.scope.isSecret(line.name) === true;
    const mayBeSecret = (isEncrypted || (!isWhole && namesSecret(expansion.path))) && !isCapitalName(name);
    const shown = mayBeSecret ? '…' : name;
    if (operator) {
      const lack = value === undefined ? 'is not set' : 'is empty';
      throw new Unexpandable(`needs \${${shown}}, which ${lack}${word && !mayBeSecret ? `: ${word}` : ''}`);
    }
    if (!isShell) throw new Unexpandable(`refers to \${${shown}}, which is neither a key nor an environment variable`);
    if (!mayBeSecret && /^[A-Za-z_][\w.]*$/.test(name)) return '';
    const fault = mayBeSecret ? 'which is not set' : 'which is neither a variable nor a form that is supported';
    throw new Unexpandable(`refers to \${${shown}}, ${fault}. Put the value in single quotes to mean those characters`);
  }

  /** Under `expand`: the files so far, the environment, and then what a shell would not have found. */
  #asShell({ name, operator }: ShellForm, expansion: Expansion, line: VariableLine): unknown {
    const found = line.file.reached(name, line);
    if (found) return this.#variable(name, found, expansion);
    const inherited = this.#fromEnvironment(name, expansion);
    if (inherited !== undefined || name === line.name) return inherited;
    if (!line.file.has(name)) return this.settings.interpolates ? this.#fromKey(splitKey(name), expansion) : undefined;
    const below = operator ? undefined : line.file.final(name);
    return below && this.#variable(name, below, expansion);
  }

  /** Under `interpolate()`: a key, else the environment. A variable of the same file stands for its key. */
  #asKey({ name, operator }: ShellForm, expansion: Expansion, isWhole: boolean): unknown {
    const { line } = expansion.template;
    const replaced = line?.file.replaced(name, line);
    if (replaced) return this.#variable(name, replaced, expansion);
    const own = line?.file.final(name);
    if (own && !own.key && name !== line?.name) return this.#variable(name, own, expansion);
    const path = own?.key ?? splitKey(name);
    // `PORT: ${PORT:-80}` means the variable, not itself.
    const isItself = pathId(path) === pathId(expansion.path);
    if (isItself && (operator || variableNamed(name) !== undefined)) return this.#fromEnvironment(name, expansion);
    const value = this.#fromKey(path, expansion);
    if (value === undefined) return this.#fromEnvironment(name, expansion);
    // Inside text, `1.10` is not the number that `parseValues` made of it.
    const isAsRead =
      own && !isWhole && typeof value !== 'string' && isEqual(value, readAt(line?.file.scope.tree, path));
    return isAsRead && !isContainer(value) ? this.#variable(name, own, expansion) : value;
  }

  #fromKey(path: Path, { sources }: Expansion): unknown {
    const value = this.#valueAt(path);
    if (value !== undefined) sources.push({ path, value });
    return value;
  }

  #fromEnvironment(name: string, expansion: Expansion): string | undefined {
    const value = variableNamed(name);
    return value === undefined ? value : this.#variable(name, { value, key: undefined, isSecret: false }, expansion);
  }

  #variable(name: string, { value, key, isSecret }: FoundVariable, { sources }: Expansion): string {
    const result = value instanceof Template ? this.#resultOf(value, value.line?.path ?? [name]) : { filled: value };
    if (result instanceof Unexpandable) throw result;
    const text = isContainer(result.filled) ? JSON.stringify(result.filled) : `${result.filled as string}`;
    this.#spend(text.length);
    sources.push(isSecret ? 'secrets' : { variable: name, key, value: text });
    return text;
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
