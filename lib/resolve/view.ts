import type { SecretRules } from '../../types/resolve';
import type { Key, Path } from '../../types/tree';
import { codeOf, ConfigError } from '../errors';
import { lazily } from '../lazy';
import type { Override } from '../stack/overrides';
import { asRoot, isWalkable, valueInStore } from '../stack/read';
import type { NamedStore, Stack } from '../stack/stack';
import { readAt } from '../tree/access';
import { Budget } from '../tree/budget';
import { joinKey, pathId, startsWith } from '../tree/path';
import { clone, isContainer, isTree } from '../tree/values';
import { Interpolation } from './interpolate';
import type { DefaultsTrial } from './schema/harmless-defaults';
import type { Issue, Schema, Verdict } from './schema/schema';
import { Template, withTemplates } from './templates';

/** Freezes trees and arrays in place, all the way down. Single values belong to the caller and stay as they are. */
export function deepFreeze<Value>(value: Value): Value {
  if (!isContainer(value) || Object.isFrozen(value)) return value;
  for (const name of Object.keys(value)) deepFreeze(value[name]);
  return Object.freeze(value);
}

export const schemaSteps = lazily(() => require('./schema/steps') as typeof import('./schema/steps'));
const harmlessDefaults = lazily(
  () => require('./schema/harmless-defaults') as typeof import('./schema/harmless-defaults'),
);

export interface ViewSettings {
  schema?: Schema;
  interpolates?: boolean;
  secretRules: SecretRules;
}

export interface Layer extends NamedStore {
  /** The store's own tree, live and unconverted. */
  content: unknown;
}

/** `node` without the keys that lie beside the way down `focus`. */
export function narrowed(node: unknown, [name, ...rest]: Path): unknown {
  if (name === undefined || !isTree(node)) return node;
  return Object.hasOwn(node, name) ? { [name]: narrowed(node[name], rest) } : {};
}

export function layersOf(stack: Stack, focus: Path = []): Layer[] {
  return stack
    .layers()
    .map((layer) => ({ ...layer, content: narrowed(asRoot(stack.readerOf(layer.store).get()), focus) }));
}

/** Whether any references are filled in: by `interpolate()`, or in a file with `expand`. */
export function expandsAny(stack: Stack, { interpolates }: ViewSettings): boolean {
  return interpolates === true || stack.stores().some((store) => store.expandsAlone);
}

/** What it takes to explain a key and to tell its secrets. */
export type Values = Pick<View, 'settings' | 'layers' | 'overrides' | 'peek' | 'isUnpacked'> &
  Partial<Pick<View, 'tree' | 'input' | 'interpolation'>>;

/** For live reads, which have no schema or references. It merges only the key that is asked for. */
export function liveValues(stack: Stack, settings: ViewSettings): Values {
  const layers = layersOf(stack);
  const peek = (key: Key | null | undefined, path: Path): unknown => {
    const listed = layers.map(({ content }) => readAt(content, path));
    const value = stack.combine(path, listed);
    // Arrays that merge have a length that no one store knows, and a custom store may answer for keys it does not list.
    return clone(value === undefined || path.at(-1) === 'length' ? stack.readStores(key) : value);
  };
  return { settings, layers, overrides: stack.overrides, peek, isUnpacked: () => false };
}

/** The merged stores under some choice of defaults, with overrides and references applied. */
interface Resolved {
  input: unknown;
  interpolation?: Interpolation;
  /** `given` is what the schema is to judge, and `shown` is that without incidental keys. */
  verdict?: Verdict & { given: unknown; shown: unknown };
}

/** The configuration at one moment: merged, expanded, converted and frozen. With a `focus`, it holds only that key. */
export class View {
  readonly tree: unknown;
  readonly interpolation: Interpolation | undefined;
  /** What the schema is asked about, which is `tree` before any transforms. */
  readonly input: unknown;
  /** Each layer's content with its text converted. */
  readonly #converted: unknown[];
  /** Those merged. */
  readonly #stored: unknown;
  readonly #resolved: Resolved;

  constructor(
    readonly stack: Stack,
    readonly settings: ViewSettings,
    /** From `focusOn`. */
    readonly focus: Path = [],
    readonly layers: readonly Layer[] = layersOf(stack, focus),
    readonly overrides: readonly Override[] = stack.overrides.filter(({ path }) => startsWith(path, focus)),
  ) {
    const { schema, interpolates = false } = settings;
    const expands = expandsAny(stack, settings);
    const copies = expands ? withTemplates(layers, interpolates) : layers.map(({ content }) => clone(content));
    this.#converted = layers.map(({ store }, index) =>
      schema ? schemaSteps().convertLayer(copies[index], store, schema.shape) : copies[index],
    );
    this.#stored = stack.combine([], this.#converted, []) ?? {};
    this.#resolved = schema?.hasDefaults ? this.#resolveWithDefaults(schema) : this.#resolve(this.#stored);
    this.input = this.#resolved.input;
    this.interpolation = this.#resolved.interpolation;
    this.tree = deepFreeze(schema?.transforms ? this.#transformed(schema) : this.input);
  }

  /** Throws if the value, or one inside it, has a reference that could not be expanded. */
  read(key: Key | null | undefined, path: Path): unknown {
    const value = this.peek(key, path);
    for (const { path: failed, code, text, advice } of this.interpolation?.failures.values() ?? []) {
      if (startsWith(failed, path) || startsWith(path, failed))
        throw new ConfigError(code, `${joinKey(failed)} ${text}`, { key: joinKey(failed), advice });
    }
    return value;
  }

  /** As `read`, but what could not be expanded is missing. */
  peek(key: Key | null | undefined, path: Path): unknown {
    const merged = readAt(this.tree, path);
    // What the schema's output dropped stays dropped.
    return merged === undefined && readAt(this.input, path) === undefined ? this.#readMasked(key, path) : merged;
  }

  /** Whether the text that layer `index` holds at `path` became an object or a list. */
  isUnpacked(index: number, path: Path): boolean {
    const converted = readAt(this.#converted[index], path);
    return isContainer(converted instanceof Template ? readAt(this.input, path) : converted);
  }

  /** Everything that is wrong with it. */
  issues(): Issue[] {
    return this.#issuesOf(this.#resolved);
  }

  /** Validates now, while the stores still hold what this view was made from. */
  checked(): this {
    this.issues();
    return this;
  }

  #overridden(tree: unknown): unknown {
    const copies = this.overrides.map(({ path, value }) => ({ path, value: clone(value) }));
    return this.stack.combine([], [tree], copies);
  }

  #resolve(filled: unknown): Resolved {
    const { schema, interpolates = false } = this.settings;
    const tree = this.#overridden(filled);
    if (!expandsAny(this.stack, this.settings)) return { input: tree };
    const secrets = this.#converted[this.layers.findIndex(({ name }) => name === 'secrets')];
    const budget = new Budget();
    const convert = (text: string, path: Path): unknown => {
      const shape = schema?.shape.at(path);
      return shape && !shape.isEmpty ? schemaSteps().coerceWithin(budget, text, shape) : undefined;
    };
    const interpolation = new Interpolation(tree, secrets, { interpolates, convert });
    return { input: interpolation.expand(tree, []), interpolation };
  }

  #resolveWithDefaults({ shape, transforms }: Schema): Resolved {
    const { withDefaults, onlyWhereAbsent } = schemaSteps();
    const [{ rule }, { focus }] = [this.stack, this];
    // A library fills in its own. These are for references, and for reads while the configuration is not valid.
    if (transforms) return this.#resolve(withDefaults(this.#stored, shape, { rule: onlyWhereAbsent(rule) }));
    const attempt = (isAdmitted: (path: Path) => boolean): DefaultsTrial<Resolved> => {
      const used: Path[] = [];
      const admits = (path: Path): boolean => isAdmitted(path) && used.push([...path]) > 0;
      const result = this.#resolve(withDefaults(this.#stored, shape, { rule, focus, admits }));
      const issuesOf = (): Issue[] => this.#issuesOf(result);
      return {
        result,
        used,
        get issues() {
          return issuesOf();
        },
      };
    };
    const all = attempt(() => true);
    try {
      if (all.used.length > 0 && all.issues.length > 0) return harmlessDefaults().withHarmlessDefaults(all, attempt);
    } catch (error) {
      // A schema that is itself wrong is reported by a check, and not by a read.
      if (codeOf(error) !== 'USAGE') throw error;
    }
    return all.result;
  }

  #issuesOf(resolved: Resolved): Issue[] {
    const { schema } = this.settings;
    const failures = [...(resolved.interpolation?.failures.values() ?? [])];
    const references = failures.map(({ path, text, advice }): Issue => ({ path, kind: 'reference', text, advice }));
    const unexpanded = new Set(failures.map(({ path }) => pathId(path)));
    const found = schema ? this.#check(schema, resolved).issues : [];
    return [...references, ...found.filter(({ path }) => !unexpanded.has(pathId(path)))];
  }

  #check(schema: Schema, resolved: Resolved): NonNullable<Resolved['verdict']> {
    if (resolved.verdict) return resolved.verdict;
    const { withoutDefaults, withoutIncidentals } = schemaSteps();
    const given = schema.transforms ? withoutDefaults(resolved.input, this.#overridden(this.#stored)) : resolved.input;
    const shown = withoutIncidentals(given, this.layers, schema, this.settings.interpolates);
    return (resolved.verdict = { ...schema.check(shown, this.focus), given, shown });
  }

  /** The schema's output, or its input while that is not valid. */
  #transformed(schema: Schema): unknown {
    const verdict = this.#check(schema, this.#resolved);
    if (verdict.output === undefined) return this.input;
    const tree = schemaSteps().withUndescribed(verdict, verdict.given, verdict.shown);
    // A schema library fills in its default for a key that an override hides, so such keys are removed again.
    const hiding = this.overrides.filter(({ path }) => readAt(this.input, path) === undefined);
    const removals = hiding.map(({ path }) => ({ path, value: undefined }));
    return this.stack.combine([], [tree], removals);
  }

  /** A live read also finds keys below a higher scalar, and keys that a custom store answers without listing. */
  #readMasked(key: Key | null | undefined, path: Path): unknown {
    const values = this.layers.map(({ store }, index) =>
      isWalkable(store) ? readAt(this.#converted[index], path) : valueInStore(this.stack.readerOf(store), key, path),
    );
    const value = clone(this.stack.combine(path, values));
    return deepFreeze(this.interpolation ? this.interpolation.expand(value, path) : value);
  }
}
