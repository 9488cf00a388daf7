import { Module } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MercuriusDriver, type MercuriusDriverConfig } from '@nestjs/mercurius';
import { version } from '../../../../package.json';
import { Public } from '../auth';

@Resolver()
class VersionResolver {
  @Query(() => String, { description: "Veilrun's release." })
  @Public()
  version(): string {
    return version;
  }
}

@Module({
  imports: [
    GraphQLModule.forRoot<MercuriusDriverConfig>({
      driver: MercuriusDriver,
      autoSchemaFile: true,
      sortSchema: true,
      // Without this, a permission on a field of an object would be ignored.
      fieldResolverEnhancers: ['guards'],
      // The routes are in routes.ts. Mercurius's own quote values in errors and validate nothing sent over a socket.
      routes: false,
      // The routes format errors, in one place for both transports.
      errorFormatter: (execution) => ({ statusCode: 200, response: execution }),
    }),
  ],
  providers: [VersionResolver],
})
export class GraphqlModule {}
