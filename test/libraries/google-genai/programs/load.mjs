export { GoogleGenAI, Models } from '@google/genai';
