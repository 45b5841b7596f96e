import 'openai/shims/web';
import OpenAI from 'openai';

console.log(JSON.stringify(typeof OpenAI));
