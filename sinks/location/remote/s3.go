package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"onefold/config"
	"onefold/sinks/location"
)

// s3PartBytes is held in memory while writing. S3 takes 10,000 parts, so an object can have 156 GiB.
const s3PartBytes = 16 << 20

type s3Bucket struct {
	connections
	api  *minio.Client
	name string
}

func openS3(where *config.S3Location) (location.Location, error) {
	endpoint, err := url.Parse(where.Endpoint)
	if err != nil || endpoint.Path != "" {
		return nil, errors.New("the S3 endpoint has a path; give the bucket and the prefix as settings of their own")
	}
	keys, err := s3Credentials(where)
	if err != nil {
		return nil, err
	}
	b := &s3Bucket{connections: newConnections(), name: where.Name}
	b.api, err = minio.New(endpoint.Host, &minio.Options{
		Creds: keys, Secure: endpoint.Scheme == "https", Region: where.Region, Transport: b.transport, MaxRetries: attempts,
	})
	return b, err
}

func s3Credentials(where *config.S3Location) (*credentials.Credentials, error) {
	if where.Ambient {
		return credentials.NewChainCredentials([]credentials.Provider{
			&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}, &credentials.IAM{},
		}), nil
	}
	id, idErr := where.AccessKeyID.Reveal()
	key, keyErr := where.SecretAccessKey.Reveal()
	token, tokenErr := where.SessionToken.Reveal()
	return credentials.NewStaticV4(id, key, token), errors.Join(idErr, keyErr, tokenErr)
}

func (b *s3Bucket) List(ctx context.Context, prefix string) (entries []location.Entry, err error) {
	for object := range b.api.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: prefix}) {
		if object.Err != nil {
			return nil, s3Error(object.Err)
		}
		entries = append(entries, location.Entry{Name: object.Key, Size: object.Size, Modified: object.LastModified, Version: object.ETag})
	}
	return entries, ctx.Err()
}

func (b *s3Bucket) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	content, _, _, err := minio.Core{Client: b.api}.GetObject(ctx, b.name, name, minio.GetObjectOptions{})
	return content, s3Error(err)
}

func (b *s3Bucket) Write(ctx context.Context, name string, content io.Reader) error {
	_, err := b.api.PutObject(ctx, b.name, name, content, -1, minio.PutObjectOptions{PartSize: s3PartBytes})
	return s3Error(err)
}

func s3Error(err error) error {
	if refusal, ok := errors.AsType[minio.ErrorResponse](err); ok && refusal.StatusCode != 0 {
		return serviceError{refusal.StatusCode, fmt.Sprintf("%s: %s", refusal.Code, refusal.Message)}
	}
	return err
}
