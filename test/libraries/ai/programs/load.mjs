export * as provider from '@ai-sdk/openai';
export * as ai from 'ai';
