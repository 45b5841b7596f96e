// Errors that hold values, and that a library makes outside its operations, so that we never see them thrown.
import { safeGet } from '../runtime/safe-get.js';
import { messageOf, ownText } from '../runtime/text.js';
import { describeFailure, type Failure } from './failure.js';
import { maskMessage, withoutProviderText } from './message.js';

const MAX_PREFIX_LENGTH = 1024;
const PARSER_WORDS = "Unexpected token '";

/**
 * `JSON.parse` quotes the text that it fails on, which is often a request's or a response's body. This is the message
 * without that, or undefined where it has none of the parser's words.
 */
export function withoutJson(error: unknown): string | undefined {
  const message = messageOf(error);
  // As Bun has it.
  if (message.startsWith('JSON Parse error')) return maskMessage(message);
  const at = message.endsWith(' is not valid JSON') ? message.indexOf(PARSER_WORDS) : -1;
  return at < 0 ? undefined : `${ownText(message.slice(0, at), MAX_PREFIX_LENGTH)}Unexpected token ?`;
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
  // Those of parsing and validating, which come before any operation, quote the document.
  if (name === 'GraphQLError' && safeGet(error, 'locations') && !safeGet(error, 'path'))
    return [describeFailure(error, maskMessage(messageOf(error)))];
  if (isProvidersAnswer(error)) return [describeFailure(error, withoutProviderText(error))];
  const masked = withoutJson(error);
  return masked === undefined ? [] : [describeFailure(error, masked)];
}
