// What `#require` is on Node. Edge runtimes get `require-none.ts`, since a static import of `node:module` breaks them.
import nodeModule from 'node:module';

/** For Node before 20.16, which has no `process.getBuiltinModule`. */
export function requireBuiltin(name: string): unknown {
  // Through `Reflect`, because webpack replaces a call to `createRequire` that it can see.
  return Reflect.get(nodeModule, 'createRequire')(process.execPath)(name);
}
