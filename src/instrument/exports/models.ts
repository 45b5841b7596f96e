export {
  ModelAnswer,
  type ModelAnswerFacts,
  type ModelCall,
  type ModelRequest,
  modelCall,
  withoutProviderText,
} from '../conventions/gen-ai.js';
