type Method = (...parameters: unknown[]) => unknown;

/**
 * Gives the default provider its methods as own properties that ignore `this`. Compiled `import * as nconf` copies
 * own properties to another object and calls them there. Each call still looks the method up, so stubs apply.
 */
export function bindMethods(instance: object): void {
  const prototype = Object.getPrototypeOf(instance) as Record<string, Method> & { get: Method };
  // A function of its own, which V8 can inline into a hot caller.
  const get: Method = (...parameters) => prototype.get.apply(instance, parameters);
  for (const name of Object.getOwnPropertyNames(prototype)) {
    if (name === 'constructor') continue;
    const value: Method =
      name === 'get' ? get : (...parameters) => (prototype[name] as Method).apply(instance, parameters);
    Object.defineProperty(instance, name, { value, enumerable: true, writable: true, configurable: true });
  }
}
