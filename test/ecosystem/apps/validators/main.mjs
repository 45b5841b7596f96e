// Each validator refuses a value under a span. It prints the message that the app got, and what the span has.
import Ajv from 'ajv';
import classValidator from 'class-validator';
import Joi from 'joi';
import { BasicTracerProvider, getActiveSpan, startActiveSpan } from 'tracehost';
import { instrument } from 'tracehost/instrument';
import * as yup from 'yup';
import { z } from 'zod/v3';

new BasicTracerProvider().register();
instrument();

const login = { password: 'hunter2' };
class Login {
  password = login.password;
}
classValidator.MinLength(12)(Login.prototype, 'password');

const REFUSALS = {
  joi: () => Joi.object({ password: Joi.string().pattern(/^\d+$/) }).validateAsync(login),
  'joi, annotated': () => Joi.assert(login, Joi.object({ password: Joi.number() })),
  yup: () => yup.object({ password: yup.string() }).validate({ password: [login.password] }),
  'yup, with a number': () => yup.object({ password: yup.number() }).validate(login),
  zod: () => z.object({ password: z.enum(['none']) }).parse(login),
  ajv: () =>
    new Ajv({ verbose: true }).compile({
      $async: true,
      type: 'object',
      properties: { password: { type: 'number' } },
    })(login),
  'class-validator': () =>
    classValidator.validateOrReject(new Login()).catch(([error]) => Promise.reject(error)),
};

const results = {};
for (const [name, refuse] of Object.entries(REFUSALS)) {
  let span;
  const error = await startActiveSpan(name, async () => {
    span = getActiveSpan();
    await refuse();
  }).catch((thrown) => thrown);
  results[name] = { thrown: error.message ?? String(error), span };
}
console.log(JSON.stringify(results));
