// Applies Nest's decorators without a compiler.

/** Each of `methods` is a handler, followed by its decorators. */
exports.controllerOf = (decorator, methods) => {
  class Controller {}
  for (const [index, [handler, ...decorators]] of methods.entries()) {
    const key = `method${index}`;
    Controller.prototype[key] = (...args) => handler(...args);
    const descriptor = Object.getOwnPropertyDescriptor(Controller.prototype, key);
    Reflect.decorate(decorators, Controller.prototype, key, descriptor);
  }
  return Reflect.decorate([decorator], Controller);
};
