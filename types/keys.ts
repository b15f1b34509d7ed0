import type { Key, Untyped } from './tree';

type IsUntyped<Config> = 0 extends 1 & Config ? true : false;

/** Values that are never entered. */
type Single = string | number | boolean | bigint | symbol | null | undefined | Date | RegExp | Uint8Array;

/** Recursion ends ten levels down, so that a type which contains itself still compiles. */
type Deeper = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

type Names<Node> = keyof Node & (string | number);

/** Whether a list or map holds any JSON, itself included. Its keys cannot be listed. */
type IsFreeForm<Node> = Node extends readonly (infer Item)[]
  ? Holds<Item, Node>
  : string extends keyof Node
    ? Holds<Node[string & keyof Node], Node>
    : false;

type Holds<Value, Node> = unknown extends Value ? false : [string | Node] extends [Value] ? true : false;

/** The names that `Node` spells out, beside any index signature. */
type DeclaredNames<Node> = keyof { [Name in keyof Node as string extends Name ? never : Name]: true };

type Joined<Node, Depth extends number = 0> = unknown extends Node
  ? string
  : Node extends Single | ((...parameters: never[]) => unknown)
    ? never
    : true extends (Depth extends 10 ? true : IsFreeForm<Node>)
      ? string
      : Node extends readonly (infer Item)[]
        ? 'length' | `${number}` | `${number}:${Joined<Item, Deeper[Depth]>}`
        : { [Name in Names<Node>]-?: `${Name}` | `${Name}:${Joined<Node[Name], Deeper[Depth]>}` }[Names<Node>];

type Split<Node, Depth extends number = 0> = unknown extends Node
  ? readonly (string | number)[]
  : Node extends Single | ((...parameters: never[]) => unknown)
    ? readonly []
    : true extends (Depth extends 10 ? true : IsFreeForm<Node>)
      ? readonly (string | number)[]
      : Node extends readonly (infer Item)[]
        ? readonly [] | readonly [number | `${number}`, ...Split<Item, Deeper[Depth]>]
        : readonly [] | { [Name in Names<Node>]-?: readonly [Name, ...Split<Node[Name], Deeper[Depth]>] }[Names<Node>];

/** `Missing` is added wherever the way down may end early: an optional parent, an index, a free-form name. */
type Child<Node, Name, Missing> = unknown extends Node
  ? unknown
  : Node extends Single
    ? Missing
    : Node extends readonly (infer Item)[]
      ? Name extends 'length'
        ? number
        : Name extends keyof Node & string
          ? Node[Name]
          : Item | Missing
      : Name extends keyof Node
        ? Node[Name] | (string extends keyof Node ? (Name extends DeclaredNames<Node> ? never : Missing) : never)
        : Name extends `${infer Index extends number & keyof Node}`
          ? Node[Index]
          : Missing;

type At<Node, K, Missing> = K extends readonly [infer Head, ...infer Rest]
  ? At<Child<Node, Head, Missing>, Rest, Missing>
  : K extends readonly []
    ? Node
    : K extends `${infer Head}:${infer Rest}`
      ? At<Child<Node, Head, Missing>, Rest, Missing>
      : Child<Node, K, Missing>;

/** Every key of `Config`, joined or as a path. */
export type KeyOf<Config> = IsUntyped<Config> extends true ? Key : Joined<Config> | Split<Config>;

/** What reading key `K` gives. */
export type ValueAt<Config, K> = IsUntyped<Config> extends true ? Untyped : At<Config, K, undefined>;

/** What may be written to key `K`. */
export type InputAt<Config, K> = IsUntyped<Config> extends true ? Untyped : At<Config, K, never>;

export type DeepPartial<Node> = unknown extends Node
  ? Node
  : Node extends Single | readonly unknown[]
    ? Node
    : { [Name in keyof Node]?: DeepPartial<Node[Name]> };

/** What `defaults` and `overrides` take: part of `Config`, bare or in nconf's wrapper. */
export type Literals<Config> =
  | Partial<Config>
  | (IsUntyped<Config> extends true
      ? Record<string, Untyped>
      : DeepPartial<Config> | { type?: 'literal'; store: DeepPartial<Config> });

/** Every property read-only, at every depth. Arrays keep their type, so that the result still passes for a `Node`. */
export type Frozen<Node> = unknown extends Node
  ? Node
  : Node extends Single | ((...parameters: never[]) => unknown)
    ? Node
    : Node extends readonly unknown[]
      ? { [Index in keyof Node]: Frozen<Node[Index]> }
      : { [Name in keyof Node]: Node[Name] } extends Node
        ? { readonly [Name in keyof Node]: Frozen<Node[Name]> }
        : Node;

/**
 * An empty list of parameters, for an overload that gives `Frozen<Config>`. Generic code cannot prove that this passes
 * for a `Config`, so there the overload does not apply and the next one gives `Config` itself.
 */
export type WhereKnown<Config> = Frozen<Config> extends Config ? [] : [never];

/** The types of the leaves in `Node`. An array is one leaf. */
export type LeafOf<Node> = unknown extends Node
  ? Node
  : Node extends Single | readonly unknown[]
    ? Node
    : { [Name in keyof Node]-?: LeafOf<Node[Name]> }[keyof Node];
