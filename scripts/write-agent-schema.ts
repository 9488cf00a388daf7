import { writeFileSync } from 'node:fs';
import { agentFileSchema } from '@veilrun/definition';

writeFileSync('docs/agent.schema.json', JSON.stringify(agentFileSchema(), null, 2));
