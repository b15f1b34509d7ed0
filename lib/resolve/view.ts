import type { SecretRules } from '../../types/resolve';
import type { Key, Path } from '../../types/tree';
import { ConfigError } from '../errors';
import { lazily } from '../lazy';
import type { Override } from '../stack/overrides';
import { asRoot, isWalkable, valueInStore } from '../stack/read';
import type { NamedStore, Stack } from '../stack/stack';
import { readAt } from '../tree/access';
import { Budget } from '../tree/budget';
import { joinKey, pathId, startsWith } from '../tree/path';
import { clone, isContainer } from '../tree/values';
import { Interpolation } from './interpolate';
import type { Issue, Schema, Verdict } from './schema/schema';
import { Template, withTemplates } from './templates';

/** Freezes trees and arrays in place, all the way down. Single values belong to the caller and stay as they are. */
export function deepFreeze<Value>(value: Value): Value {
  if (!isContainer(value) || Object.isFrozen(value)) return value;
  for (const name of Object.keys(value)) deepFreeze(value[name]);
  return Object.freeze(value);
}

export const schemaSteps = lazily(() => require('./schema/steps') as typeof import('./schema/steps'));

export interface ViewSettings {
  schema?: Schema;
  interpolates?: boolean;
  secretRules: SecretRules;
}

export interface Layer extends NamedStore {
  /** The store's own tree, live and unconverted. */
  content: unknown;
}

export function layersOf(stack: Stack): Layer[] {
  return stack.layers().map((layer) => ({ ...layer, content: asRoot(stack.readerOf(layer.store).get()) }));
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

/** The whole configuration at one moment: merged, expanded, converted and frozen. */
export class View {
  readonly tree: unknown;
  readonly interpolation: Interpolation | undefined;
  /** Each layer's content with its text converted. */
  #converted: unknown[];
  /** What the schema is asked about, which is `tree` before any transforms. */
  readonly input: unknown;
  #verdict: (Verdict & { shown: unknown }) | undefined;

  constructor(
    readonly stack: Stack,
    readonly settings: ViewSettings,
    readonly layers: readonly Layer[] = layersOf(stack),
    readonly overrides: readonly Override[] = stack.overrides,
  ) {
    const { schema, interpolates = false } = settings;
    const expands = expandsAny(stack, settings);
    const copies = expands ? withTemplates(layers, interpolates) : layers.map(({ content }) => clone(content));
    this.#converted = layers.map(({ store }, index) =>
      schema ? schemaSteps().convertLayer(copies[index], store, schema.shape) : copies[index],
    );
    let tree: unknown = stack.combine([], this.#converted, []) ?? {};
    if (schema) tree = schemaSteps().withDefaults(tree, schema.shape, stack.rule);
    const overrideCopies = overrides.map(({ path, value }) => ({ path, value: clone(value) }));
    tree = stack.combine([], [tree], overrideCopies);
    if (expands) {
      const secrets = this.#converted[layers.findIndex(({ name }) => name === 'secrets')];
      const budget = new Budget();
      const convert = (text: string, path: Path): unknown => {
        const shape = schema?.shape.at(path);
        return shape && !shape.isEmpty ? schemaSteps().coerceWithin(budget, text, shape) : undefined;
      };
      this.interpolation = new Interpolation(tree, secrets, { interpolates, convert });
      tree = this.interpolation.expand(tree, []);
    }
    this.input = tree;
    this.tree = deepFreeze(schema?.transforms ? this.#transformed(schema) : tree);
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
    const { schema } = this.settings;
    const failures = [...(this.interpolation?.failures.values() ?? [])];
    const references = failures.map(({ path, text, advice }): Issue => ({ path, kind: 'reference', text, advice }));
    const unexpanded = new Set(failures.map(({ path }) => pathId(path)));
    const found = schema ? this.#check(schema).issues : [];
    return [...references, ...found.filter(({ path }) => !unexpanded.has(pathId(path)))];
  }

  /** Validates now, while the stores still hold what this view was made from. */
  checked(): this {
    this.issues();
    return this;
  }

  #check(schema: Schema): Verdict & { shown: unknown } {
    if (this.#verdict) return this.#verdict;
    const shown = schemaSteps().withoutIncidentals(this.input, this.layers, schema, this.settings.interpolates);
    return (this.#verdict = { ...schema.check(shown), shown });
  }

  /** The schema's output, or its input while that is not valid. */
  #transformed(schema: Schema): unknown {
    const { output, shown } = this.#check(schema);
    if (output === undefined) return this.input;
    const tree = schemaSteps().withUndescribed(output, this.input, shown, schema.shape);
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
