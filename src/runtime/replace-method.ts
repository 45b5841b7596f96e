/** Gives one object its own `method`, hidden from `Object.keys` as a class's methods are. */
export function replaceMethod(
  target: object,
  name: PropertyKey,
  method: (...args: never[]) => unknown,
): void {
  Object.defineProperty(target, name, { value: method, writable: true, configurable: true });
}
