let adopted: object | undefined;

/** The base of each class that `callable` wraps. */
export class Adoptable {
  constructor() {
    const existing = adopted;
    adopted = undefined;
    // What a base constructor returns is `this` for the constructors and fields of its subclasses.
    if (existing) return existing;
  }
}

/** nconf's classes are plain functions. This lets `Class.call(this, …)` set up an object that already exists. */
export function callable<Class extends new (...parameters: never[]) => Adoptable>(target: Class, name: string): Class {
  function Callable(this: object, ...parameters: unknown[]): unknown {
    if (new.target) return Reflect.construct(target, parameters, new.target === Callable ? target : new.target);
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- handed to the base constructor
    adopted = this;
    Reflect.construct(target, parameters);
    return undefined;
  }
  const prototype = target.prototype as object;
  Callable.prototype = prototype;
  prototype.constructor = Callable;
  return Object.defineProperty(Callable, 'name', { value: name }) as unknown as Class;
}
