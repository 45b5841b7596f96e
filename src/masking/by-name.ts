// Errors that hold values, and that a library makes outside its operations, so that we never see them thrown.
import { safeGet } from '../runtime/safe-get.js';
import { messageOf } from '../runtime/text.js';
import { describeFailure, type Failure } from './failure.js';
import { maskMessage, withoutProviderText } from './message.js';

/** `JSON.parse` quotes the text that it fails on, which is often a request's or a response's body. */
export function quotesJson(error: unknown): boolean {
  return /^JSON Parse error/.test(messageOf(error)) || messageOf(error).endsWith('is not valid JSON');
}

/** Of the AI SDK, or of openai's client, whose errors have no name of their own. Not all their calls have spans. */
function isProvidersAnswer(error: object): boolean {
  const name = safeGet(error, 'name');
  if (name === 'AI_StreamProviderError') return true;
  if (name === 'AI_APICallError') return typeof safeGet(error, 'statusCode') === 'number';
  const isOpenAis = ['error', 'param', 'headers'].every((key) => Object.hasOwn(error, key));
  return isOpenAis && typeof safeGet(error, 'status') === 'number';
}

export function failuresByName(error: object): Failure[] {
  const name = safeGet(error, 'name');
  // MongoDB's driver makes these from a reply, after the command's span has ended.
  if (name === 'MongoServerError' || name === 'MongoBulkWriteError')
    return [describeFailure(error, maskMessage(messageOf(error)))];
  // The AI SDK's have a model's whole answer, and as their cause the parser's error, with parts of it.
  if (name === 'AI_JSONParseError' || name === 'AI_TypeValidationError')
    return [error, safeGet(error, 'cause')].flatMap((one) => (one ? describeFailure(one, '?') : []));
  if (isProvidersAnswer(error)) return [describeFailure(error, withoutProviderText(error))];
  return quotesJson(error) ? [describeFailure(error, maskMessage(messageOf(error)))] : [];
}
