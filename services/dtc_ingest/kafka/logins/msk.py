"""Tokens for Amazon MSK's IAM access control. Amazon's signer makes them from the usual AWS credentials."""

import time

from dtc_ingest.kafka.logins.base import LoginFailed, import_extra
from dtc_ingest.kafka.logins.bearer import Token


class MskSigner:
    identity = "this AWS identity"
    advice = "Check --aws-region, that the IAM policy allows kafka-cluster:Connect, and this machine's clock."

    def __init__(self, region: str) -> None:
        self._region = region
        self._signer = import_extra("aws_msk_iam_sasl_signer.MSKAuthTokenProvider", "msk", "AWS_MSK_IAM")

    def fetch(self) -> Token:
        try:
            token, expires_ms = self._signer.generate_auth_token(self._region)
        except Exception as error:  # botocore may raise anything, and the error's text may quote a credential.
            # When it finds no credentials, the signer reads an attribute of None.
            cause = "none were found" if isinstance(error, AttributeError) else type(error).__name__
            raise LoginFailed(
                f"cannot sign an MSK token with AWS credentials: {cause}. "
                "Give this process a role, or set AWS_PROFILE. `aws sts get-caller-identity` tries the same sources."
            ) from None
        return Token(token, expires_ms / 1000 - time.time())
