import { SpanKind } from '@opentelemetry/api';
import { checkOptions, checkType, refuse } from '../config/arguments.js';
import type { SpanOptions } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { truncate } from '../runtime/text.js';
import { isTextPattern, matchesText, type TextPattern } from '../runtime/text-pattern.js';

/** Spans that are not to be recorded: those that match all that the rule names, as they start. */
export interface IgnoreRule {
  /** The name of the tracer, such as `@opentelemetry/instrumentation-express`. */
  scope?: TextPattern;
  name?: TextPattern;
  kind?: SpanKind;
  /** Only the attributes that the span starts with. */
  attributes?: Record<string, TextPattern | number | boolean>;
  /** Record nothing under it either, and tell other services not to sample. Default: its children move up. */
  subtree?: boolean;
}

const isScalar = (value: unknown): boolean => typeof value === 'number' || typeof value === 'boolean';

function checkRule(label: string, rule: IgnoreRule): IgnoreRule {
  const { scope, name, kind, attributes, subtree, ...unknown } = checkOptions(label, rule);
  for (const key of Object.keys(unknown))
    throw new TypeError(
      `tracehost: ${label} has no option ${truncate(key, 60)}; it takes scope, name, kind, attributes and subtree.`,
    );
  for (const [key, pattern] of Object.entries({ scope, name }))
    if (pattern !== undefined && !isTextPattern(pattern))
      refuse(`${label}.${key}`, 'a string or a regular expression', pattern);
  if (kind !== undefined && !(typeof kind === 'number' && kind in SpanKind))
    refuse(`${label}.kind`, 'a SpanKind', kind);
  const entries = Object.entries(checkOptions(`${label}.attributes`, attributes));
  for (const [key, value] of entries)
    if (!isTextPattern(value) && !isScalar(value))
      refuse(`${label}.attributes['${key}']`, 'a string, number, boolean or regular expression', value);
  if (scope === undefined && name === undefined && kind === undefined && entries.length === 0)
    refuse(label, 'a rule with a scope, name, kind or attributes', rule);
  checkType(`${label}.subtree`, subtree, 'boolean');
  return { scope, name, kind, subtree, attributes: Object.fromEntries(entries) as IgnoreRule['attributes'] };
}

/** A checked copy. */
export function checkIgnoreRules(rules: readonly IgnoreRule[] | undefined): IgnoreRule[] {
  if (rules !== undefined && !Array.isArray(rules)) refuse('ignore', 'an array of rules', rules);
  return Array.from(rules ?? [], (rule, index) => checkRule(`ignore[${index}]`, rule));
}

export function appliesToScope({ scope }: IgnoreRule, scopeName: string): boolean {
  return scope === undefined || matchesText(scope, scopeName);
}

/** All but the scope. */
export function matchesSpan(rule: IgnoreRule, name: string, options: SpanOptions | undefined): boolean {
  if (rule.name !== undefined && !matchesText(rule.name, name)) return false;
  if (rule.kind !== undefined && rule.kind !== (safeGet(options, 'kind') ?? SpanKind.INTERNAL)) return false;
  const attributes = safeGet(options, 'attributes');
  for (const key in rule.attributes) {
    const expected = rule.attributes[key];
    const value = safeGet(attributes, key);
    const isText = typeof expected === 'object' && (typeof value === 'string' || isScalar(value));
    if (isText ? !matchesText(expected, String(value)) : expected !== value) return false;
  }
  return true;
}
