// What `#require` is on every runtime but Node.

export function requireBuiltin(name: string): unknown {
  throw new Error(`this runtime has no ${name}`);
}
