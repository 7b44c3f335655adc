# These services are idle most of the time, and then work through a large upload in /tmp.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: large-files
spec:
  template:
    spec:
      containers:
        - name: service
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 4Gi}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 20Gi}
