import { NestFactory } from '@nestjs/core';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import { lexicographicSortSchema, printSchema as print } from 'graphql';
import { AppModule } from '../app.module';

/** In preview mode Nest builds the schema and makes no provider, so no database is needed. */
export async function printSchema(): Promise<string> {
  const app = await NestFactory.createApplicationContext(AppModule.on(), { preview: true, logger: ['error'] });
  return `${print(lexicographicSortSchema(app.get(GraphQLSchemaHost).schema))}\n`;
}
